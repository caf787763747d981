using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Processes;

namespace Emulink.Networks;

/// <summary>
/// Draws through a network, jointly over a group of points. One draw is one imputation and one function from each of its GPs,
/// so an emulator used twice at the same point errs the same way twice. It holds scratch space, so each thread needs its own.
/// </summary>
internal sealed class Sampler
{
    private readonly Plan plan;
    private readonly int draws;
    private readonly Rng random;
    private readonly Frame[] frames;
    private readonly Dictionary<Process, Realisation> realisations = [];
    private readonly Dictionary<(int, int), double[]> normals = [];
    private readonly Dictionary<int, Step[]> routes = [];
    private readonly Predictor predictor = new();
    private readonly int[] strata;

    /// <summary>The plan must link by draws. Every group of <paramref name="points"/> points gets the same random numbers.</summary>
    public Sampler(Plan plan, int points, int draws, int seed)
    {
        this.plan = plan;
this.draws = draws;
random = new(seed);
        Lanes = points == 1 ? Moments.TileRows : Panels.Height;
        frames = [.. Enumerable.Range(0, points).Select(_ => new Frame(plan.Slots, Lanes) { Count = Lanes })];
        strata = random.Branch(-1).Permutation(plan.Imputations);
    }

    /// <summary>The draws in a pass, which share an imputation.</summary>
    public int Lanes { get; }

    /// <summary>Whether draws come in mirrored pairs, which takes most of the sampling error out of means but makes them dependent.</summary>
    public bool Mirrored { get; init; }

    /// <summary>Whether each draw is made at a point of its own, the one in the row of its number. The group must be of one point.</summary>
    public bool Scattered { get; init; }

    public int Passes => plan.Imputations * ((draws + (plan.Imputations * Lanes) - 1) / (plan.Imputations * Lanes));

    /// <summary>Makes one pass at the points from <paramref name="start"/> on, and sets results[outlet][column][point × draws + draw] for its draws.</summary>
    public void Run(Points points, int start, int pass, double[][][] results)
    {
        int first = (pass % plan.Imputations) + (pass / plan.Imputations * plan.Imputations * Lanes), imputation = strata[pass % plan.Imputations];
        if (first >= draws)
            return;
        for (int p = 0; p < frames.Length; p++)
        {
            for (int slot = 0; slot < plan.InputSlots; slot++)
            {
                Array.Fill(frames[p].Mean[slot], points.Means[slot][start + p]);
                for (int lane = 0, draw = first; Scattered && lane < Lanes && draw < draws; lane++, draw += plan.Imputations)
                    frames[p].Mean[slot][lane] = points.Means[slot][draw];
                if (points.Variances[slot] is { } variances)
                    Statistics.AddScaled(frames[p].Mean[slot], Math.Sqrt(variances[start + p]), Normals(slot, first, p));
            }
        }

        Step[] route = RouteOf(imputation);
        for (int s = 0; s < route.Length; s++)
        {
            Take(route[s], first);

            // Joint draws at many points are large, so each GP's are let go after its last use.
            if (frames.Length > 1 && route[s] is ProcessStep { Process: var done } && !route.Skip(s + 1).Any(step => (step as ProcessStep)?.Process == done))
                realisations.Remove(done);
        }

        foreach (Realisation realisation in realisations.Values)
            realisation.Forget();
        for (int o = 0; o < results.Length; o++)
            Collect(plan.Outlets[o], imputation, first, results[o]);
    }

    private Step[] RouteOf(int imputation)
    {
        if (!routes.TryGetValue(imputation, out Step[]? route))
            routes[imputation] = route = [.. plan.RouteTo(plan.Outlets.SelectMany(outlet => outlet.Slots[imputation]), []).Steps.Select(pair => pair.Step)];
        return route;
    }

    private void Take(Step step, int first)
    {
        Span<double> latents = stackalloc double[step is ResponseStep ? step.Inputs.Length : 0], unused = stackalloc double[latents.Length], value = stackalloc double[step.Width];
        for (int p = 0; p < frames.Length; p++)
        {
            Frame frame = frames[p];
            if (step is ProcessStep { Process: var process })
            {
                if (!realisations.TryGetValue(process, out Realisation? realisation))
                    realisations[process] = realisation = new(process, Lanes);
                realisation.Draw(predictor, frame.Means(step.Inputs), Normals(step.Output, first, p), frame.Mean[step.Output]);
            }
            else if (step is ResponseStep { Response: var response })
            {
                ReadOnlySpan<double> noise = response.IsRandom ? Normals(step.Output, first, p) : default;
                for (int lane = 0; lane < Lanes; lane++)
                {
                    frame.Read(step.Inputs, lane, latents, unused);
                    response.Draw(latents, noise.IsEmpty ? 0 : noise[lane], value);
                    for (int k = 0; k < value.Length; k++)
                        frame.Mean[step.Output + k][lane] = value[k];
                }
            }
            else
            {
                step.Run(frame, withVariance: false);
            }
        }
    }

    private void Collect(Outlet outlet, int imputation, int first, double[][] columns)
    {
        for (int lane = 0, draw = first; lane < Lanes && draw < draws; lane++, draw += plan.Imputations)
        {
            // What a field's basis leaves out is independent from column to column and from point to point.
            Rng? rest = outlet.Code.Basis is null ? null : random.Branch(-2 - Array.FindIndex(plan.Outlets, other => other.Code == outlet.Code)).Branch(draw);
            for (int p = 0; p < frames.Length; p++)
            {
                for (int column = 0; column < columns.Length; column++)
                {
                    (double value, double leftOut) = outlet.Read(frames[p], outlet.Slots[imputation], column, lane);
                    columns[column][(p * draws) + draw] = value + (rest is null ? 0 : Math.Sqrt(leftOut) * rest.Normal());
                }
            }
        }
    }

    /// <summary>The standard normals of one slot at one point.</summary>
    private ReadOnlySpan<double> Normals(int slot, int first, int point)
    {
        if (frames.Length == 1 && normals.TryGetValue((slot, first), out double[]? known))
            return known;
        double[] made = new double[Lanes];
        random.Branch(slot).Branch(first).Branch(point).Normals(made);
        for (int lane = 1; Mirrored && lane < Lanes; lane += 2)
            made[lane] = -made[lane - 1];
        return frames.Length == 1 && !Scattered ? normals[(slot, first)] = made : made;
    }
}
