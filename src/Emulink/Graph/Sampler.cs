using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// Draws through a network, jointly over a group of points. One draw is one imputation and one function from each of
/// its GPs, so an emulator used twice at the same point errs the same way twice. It holds scratch space, so each thread
/// needs its own.
/// </summary>
internal sealed class Sampler
{
    private readonly Plan plan;
    private readonly int draws;
    private readonly Rng random;
    private readonly Batch[] batches;
    private readonly Dictionary<GaussianProcess, JointDraws> jointDraws = [];
    private readonly Dictionary<(int, int), double[]> normals = [];
    private readonly Dictionary<int, Step[]> schedules = [];
    private readonly GpPredictor predictor = new();
    private readonly int[] strata;

    /// <summary>
    /// The plan must link by draws. Every group of <paramref name="points"/> points gets the same random numbers.
    /// </summary>
    public Sampler(Plan plan, int points, int draws, int seed)
    {
        this.plan = plan;
        this.draws = draws;
        random = new(seed);
        Lanes = points == 1 ? Moments.TileRows : Panels.Height;
        batches = [.. Enumerable.Range(0, points).Select(_ => new Batch(plan.Slots, Lanes) { Count = Lanes })];
        strata = random.Branch(-1).Permutation(plan.Imputations);
    }

    /// <summary>The draws in a pass, which share an imputation.</summary>
    public int Lanes { get; }

    /// <summary>
    /// Whether draws come in mirrored pairs, which takes most of the sampling error out of means but makes them
    /// dependent.
    /// </summary>
    public bool Mirrored { get; init; }

    /// <summary>
    /// Whether each draw is made at a point of its own, the one in the row of its number. The group must be of one
    /// point.
    /// </summary>
    public bool Scattered { get; init; }

    public int Passes => plan.Imputations * ((draws + (plan.Imputations * Lanes) - 1) / (plan.Imputations * Lanes));

    /// <summary>
    /// Makes one pass at the points from <paramref name="start"/> on, and sets results[outlet][column][point × draws +
    /// draw] for its draws.
    /// </summary>
    public void Run(Points points, int start, int pass, double[][][] results)
    {
        int first = (pass % plan.Imputations) + (pass / plan.Imputations * plan.Imputations * Lanes),
            imputation = strata[pass % plan.Imputations];
        if (first >= draws)
            return;
        for (int p = 0; p < batches.Length; p++)
        {
            for (int slot = 0; slot < plan.InputSlots; slot++)
            {
                Array.Fill(batches[p].Mean[slot], points.Means[slot][start + p]);
                for (
                    int lane = 0, draw = first;
                    Scattered && lane < Lanes && draw < draws;
                    lane++, draw += plan.Imputations
                )
                    batches[p].Mean[slot][lane] = points.Means[slot][draw];
                if (points.Variances[slot] is { } variances)
                    Statistics.AddScaled(
                        batches[p].Mean[slot],
                        Math.Sqrt(variances[start + p]),
                        Normals(slot, first, p)
                    );
            }
        }

        Step[] schedule = ScheduleOf(imputation);
        for (int s = 0; s < schedule.Length; s++)
        {
            Take(schedule[s], first);

            // Joint draws at many points are large, so each GP's are let go after its last use.
            if (
                batches.Length > 1
                && schedule[s] is RegressorStep { Gp: var done }
                && !schedule.Skip(s + 1).Any(step => (step as RegressorStep)?.Gp == done)
            )
                jointDraws.Remove(done);
        }

        foreach (JointDraws joint in jointDraws.Values)
            joint.Forget();
        for (int o = 0; o < results.Length; o++)
            Collect(plan.Outputs[o], imputation, first, results[o]);
    }

    private Step[] ScheduleOf(int imputation)
    {
        if (!schedules.TryGetValue(imputation, out Step[]? schedule))
            schedules[imputation] = schedule = [
                .. plan.ScheduleTo(plan.Outputs.SelectMany(networkOutput => networkOutput.Slots[imputation]), [])
                    .Steps.Select(pair => pair.Step),
            ];
        return schedule;
    }

    private void Take(Step step, int first)
    {
        Span<double> latents = stackalloc double[step is LikelihoodStep ? step.Inputs.Length : 0],
            unused = stackalloc double[latents.Length],
            value = stackalloc double[step.Width];
        for (int p = 0; p < batches.Length; p++)
        {
            Batch batch = batches[p];
            if (step is RegressorStep { Gp: var gp })
            {
                if (!jointDraws.TryGetValue(gp, out JointDraws? joint))
                    jointDraws[gp] = joint = new(gp, Lanes);
                joint.Draw(
                    predictor,
                    batch.Means(step.Inputs),
                    Normals(step.Output, first, p),
                    batch.Mean[step.Output]
                );
            }
            else if (step is LikelihoodStep { Likelihood: var likelihood })
            {
                ReadOnlySpan<double> noise = likelihood.IsRandom ? Normals(step.Output, first, p) : default;
                for (int lane = 0; lane < Lanes; lane++)
                {
                    batch.Read(step.Inputs, lane, latents, unused);
                    likelihood.Draw(latents, noise.IsEmpty ? 0 : noise[lane], value);
                    for (int k = 0; k < value.Length; k++)
                        batch.Mean[step.Output + k][lane] = value[k];
                }
            }
            else
            {
                step.Run(batch, withVariance: false);
            }
        }
    }

    private void Collect(NetworkOutput networkOutput, int imputation, int first, double[][] columns)
    {
        for (int lane = 0, draw = first; lane < Lanes && draw < draws; lane++, draw += plan.Imputations)
        {
            // What a field's basis leaves out is independent from column to column and from point to point.
            Rng? rest = networkOutput.Code.Basis is null
                ? null
                : random
                    .Branch(-2 - Array.FindIndex(plan.Outputs, other => other.Code == networkOutput.Code))
                    .Branch(draw);
            for (int p = 0; p < batches.Length; p++)
            {
                for (int column = 0; column < columns.Length; column++)
                {
                    (double value, double leftOut) = networkOutput.Read(
                        batches[p],
                        networkOutput.Slots[imputation],
                        column,
                        lane
                    );
                    columns[column][(p * draws) + draw] =
                        value + (rest is null ? 0 : Math.Sqrt(leftOut) * rest.Normal());
                }
            }
        }
    }

    /// <summary>The standard normals of one slot at one point.</summary>
    private ReadOnlySpan<double> Normals(int slot, int first, int point)
    {
        if (batches.Length == 1 && normals.TryGetValue((slot, first), out double[]? known))
            return known;
        double[] made = new double[Lanes];
        random.Branch(slot).Branch(first).Branch(point).Normals(made);
        for (int lane = 1; Mirrored && lane < Lanes; lane += 2)
            made[lane] = -made[lane - 1];
        return batches.Length == 1 && !Scattered ? normals[(slot, first)] = made : made;
    }
}
