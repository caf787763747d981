using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// How much of the variance of some outputs each use's own emulator error causes, at each of some points. Means are
/// passed down the network; then each output is moved by its own standard deviation, and the change downstream is
/// squared. Simulator noise, which no run removes, is left out.
/// </summary>
/// <param name="Caused">By use, target and point: the variance caused, summed over the target's columns.</param>
/// <param name="Spread">By target: the variance of its mean across the points, likewise summed.</param>
/// <param name="Values">By slot and point: the means in the sockets, and null in other slots.</param>
internal sealed record VarianceAttribution(double[][][] Caused, double[] Spread, double[]?[] Values)
{
    /// <summary>The plan must be a plug-in one.</summary>
    public static VarianceAttribution Measure(Plan plan, NetworkOutput[] targets, Points points, Workers workers)
    {
        int uses = plan.Outputs[^1].Use + 1;
        int[] wanted = [.. targets.SelectMany(target => target.Passed)],
            seen = [.. wanted.Concat(plan.ModelInputs.SelectMany(modelInput => modelInput.Slots)).Distinct()];
        LinkedSchedule all = plan.Link(
            seen.Concat(plan.Outputs.SelectMany(networkOutput => networkOutput.Passed)),
            plan.Outputs.SelectMany(networkOutput => networkOutput.Pooled)
        );
        Schedule means = plan.ScheduleFor(wanted, []);
        Schedule[] downstream = Array.ConvertAll(plan.Outputs, networkOutput => means.After(networkOutput.Passed));
        LinkedSchedule[] linked = Array.ConvertAll(downstream, schedule =>
            new LinkPlanner(schedule, []).Finish(Shortcuts.On)
        );
        double[][][] caused =
        [
            .. Enumerable.Range(0, uses).Select(_ => Array.ConvertAll(targets, _ => new double[points.Count])),
        ];
        double[]?[] values = new double[]?[plan.Slots];
        foreach (int slot in seen)
            values[slot] = new double[points.Count];

        points.InBatches(plan, workers, (batch, start) =>
        {
            batch.NoiseFree = true;
            all.Run(batch);
            foreach (int slot in seen)
                Array.Copy(batch.Mean[slot], 0, values[slot]!, start, batch.Count);
            double[][] restMean = Array.ConvertAll(batch.Mean, slot => slot[..]);
            double[][] restVariance = Array.ConvertAll(batch.Variance, slot => slot[..]);
            for (int o = 0; o < plan.Outputs.Length; o++)
            {
                NetworkOutput moved = plan.Outputs[o];
                foreach (int direction in (int[])[1, -1])
                {
                    Move(batch, moved, restMean.At(moved.Passed), restVariance.At(moved.Pooled), direction, start);
                    linked[o].Run(batch);
                    for (int t = 0; t < targets.Length; t++)
                    {
                        foreach (int slot in targets[t].Passed)
                        {
                            for (int i = 0; i < batch.Count; i++)
                                caused[moved.Use][t][start + i] +=
                                    batch.Mean[slot][i] - values[slot]![start + i] is var change
                                    && double.IsFinite(change)
                                        ? 0.5 * change * change
                                        : 0;
                        }
                    }
                }

                foreach (int slot in downstream[o].Steps.SelectMany(pair => pair.Step.Outputs).Concat(moved.Passed))
                {
                    restMean[slot].CopyTo(batch.Mean[slot], 0);
                    restVariance[slot].CopyTo(batch.Variance[slot], 0);
                }
            }
        });
        return new(
            caused,
            Array.ConvertAll(targets, target =>
                target.Passed.Sum(slot => Statistics.Square(Statistics.MeanAndSd(Statistics.Finite(values[slot]!)).Sd))
            ),
            values
        );
    }

    /// <summary>
    /// The variance that a use causes at each point, with each target counted relative to its own spread, and averaged
    /// over the targets.
    /// </summary>
    public double[] Relative(int use)
    {
        double[] sum = new double[Caused[use][0].Length];
        for (int t = 0; t < Spread.Length; t++)
        {
            // Far from its runs an emulator's mean is flat, and variance over no spread is the worst case, not the
            // best.
            double spread = Math.Max(
                double.IsNaN(Spread[t]) ? 0 : Spread[t],
                1e-6 * Caused.Sum(byTarget => byTarget[t].Average())
            );
            Statistics.AddScaled(sum, spread > 0 ? 1 / (spread * Spread.Length) : 0, Caused[use][t]);
        }

        return sum;
    }

    /// <summary>
    /// A field's coefficients, and a category's probabilities, move up and down in a pattern that differs from point to
    /// point.
    /// </summary>
    private static void Move(
        Batch batch,
        NetworkOutput networkOutput,
        double[][] centres,
        double[][] variances,
        int direction,
        int start
    )
    {
        bool isCategory = networkOutput.Variable.IsText;
        for (int i = 0; i < batch.Count; i++)
        {
            Rng? signs = centres.Length > (isCategory ? 2 : 1) ? new(start + i) : null;
            double total = 0;
            for (int k = 0; k < centres.Length; k++)
            {
                double value =
                    centres[k][i] + (direction * (1 - (2 * (signs?.Below(2) ?? (k % 2)))) * Math.Sqrt(variances[k][i]));
                total += batch.Mean[networkOutput.Passed[k]][i] = isCategory ? Math.Max(value, 1e-12) : value;
            }

            for (int k = 0; isCategory && k < centres.Length; k++)
                batch.Mean[networkOutput.Passed[k]][i] /= total;
        }
    }
}
