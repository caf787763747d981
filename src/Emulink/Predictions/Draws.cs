using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Predictions;

/// <summary>Turns a <see cref="Sampler"/>'s draws into a table, or into a prediction.</summary>
internal static class Draws
{
    /// <summary>Draws that are joint across all the points.</summary>
    public static Table Joint(
        FittedNetwork network,
        Points points,
        int draws,
        ComputeOptions options,
        ProgressMeter meter,
        CancellationToken cancellation
    )
    {
        int count = points.Count;
        Guard.That(
            count is > 0 and <= Limits.JointPoints,
            $"Joint draws take from 1 to {Limits.JointPoints} points, but there are {count}. Split the "
                + $"points, or predict with the sample method, which takes each alone."
        );
        Guard.That(draws > 0, $"The number of draws must be 1 or more, but is {draws}.");
        DrawnOutput[] results = new DrawLayout(network.Plan(Linking.Draws), count, draws, options.Seed).Run(
            points,
            scattered: false,
            new(options.Threads, cancellation),
            meter.Advance
        );

        double[] ByRow(Func<int, int, double> cell) =>
            [.. Enumerable.Range(0, count * draws).Select(row => cell(row / count, row % count))];
        List<(string Name, Array Cells)> columns = [];
        foreach ((NetworkOutput output, double[][] values) in results)
        {
            double[][] numbers = Array.ConvertAll(values, column =>
                ByRow((draw, point) => column[(point * draws) + draw])
            );
            columns.AddRange(output.Output.TableColumns.Zip(output.Variable.Write(numbers, output.Fitted.Classes)));
        }

        string[] names = [.. columns.Select(column => column.Name)];
        return Table.Of([
            (Spelling.Free("draw", names), ByRow((draw, _) => draw + 1)),
            (Spelling.Free("point", names), ByRow((_, point) => point + 1)),
            .. columns,
        ]);
    }

    /// <summary>
    /// Replaces the moments at the marked points by a summary of draws, made point by point with the same
    /// random numbers.
    /// </summary>
    public static void Summarise(FittedNetwork network, PredictionRequest request, Workers workers)
    {
        int[] points =
        [
            .. request
                .Sampled.SelectMany(marks => Arrays.Indices(marks.Length).Where(point => marks[point]))
                .Distinct(),
        ];
        if (points.Length == 0)
            return;
        DrawLayout layout = new(
            network.Plan(Linking.Draws),
            1,
            request.Options.Draws,
            request.Options.Seed,
            mirrored: true
        );
        ScratchPool<(Sampler, DrawnOutput[])> scratch = new(() => (new(layout), layout.NewResults()));
        workers.For(points.Length, k =>
        {
            int point = points[k];
            (Sampler sampler, DrawnOutput[] results) = scratch.Rent();
            foreach (DrawLayout.Pass pass in layout.Passes)
                sampler.Run(request.Points, (_, _) => point, pass, results);
            foreach (
                int o in Arrays
                    .Indices(results.Length)
                    .Where(o => request.Sampled[o].Length > 0 && request.Sampled[o][point])
            )
            {
                foreach ((int c, double[] values) in results[o].Columns.Index())
                {
                    if (
                        Summarise(
                            values,
                            results[o].Output.Variable,
                            request.Options.Level,
                            request.Columns[o][c],
                            point,
                            request.Options.Method != PredictMethod.Sample
                                && network.Plan(Linking.Moments).Outputs[o].HasClosedForm
                        ) is
                        { } mixture
                    )
                        request.Inspect?.Invoke(o, c, point, mixture);
                }
            }

            scratch.Return((sampler, results));
        });
    }

    /// <summary>
    /// The noise keeps its share of the variance. Returns a normal with the draws' moments, unless only the mean is
    /// wanted.
    /// </summary>
    private static Mixture? Summarise(
        double[] values,
        Variable variable,
        double level,
        PredictedColumn column,
        int point,
        bool isFallback
    )
    {
        values = Array.FindAll(values, double.IsFinite);
        if (values.Length == 0)
            return null;
        (double mean, double sd) = Statistics.MeanAndSd(values);
        if (isFallback && !variable.IsText)
            (mean, sd) = (column.Means[point], CentralSd(values));
        column.Means[point] = variable.IsText ? values.Average() : mean;
        if (column.Variances is null || variable.IsText)
            return null;
        Array.Sort(values);
        if (column.Noises is { } noises && noises[point] > 0)
            noises[point] = noises[point] / column.Variances[point] * (sd * sd);
        column.Variances[point] = sd * sd;
        column.Lowers![point] = Statistics.Quantile(values, (1 - level) / 2, variable.IsWhole);
        column.Uppers![point] = Statistics.Quantile(values, (1 + level) / 2, variable.IsWhole);
        Mixture mixture = new();
        mixture.Add(new WarpedNormal(1, mean, sd));
        return mixture;
    }

    /// <summary>
    /// With the outer half per cent at each end drawn in, since a ratio's draws may have no variance.
    /// </summary>
    private static double CentralSd(double[] values)
    {
        double[] sorted = [.. values.Order()];
        double least = Statistics.Quantile(sorted, 0.005);
        double most = Math.Max(least, Statistics.Quantile(sorted, 0.995));
        return Statistics.MeanAndSd(Array.ConvertAll(values, value => Math.Clamp(value, least, most))).Sd;
    }
}
