using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>How well points agree with all the observations.</summary>
internal sealed class Misfit
{
    /// <summary>Stands for a likelihood of 0, so that differences stay numbers.</summary>
    private const double Hopeless = -1e200;

    private readonly Plan plan;
    private readonly Observed[] observed, telling;
    private readonly Route[] routes;
    private readonly Route pooled;
    private readonly Workers workers;

    public Misfit(Emulator emulator, Table observations, Workers workers, Action<string> warn)
    {
        plan = emulator.Plan(Linking.Moments);
observed = ObservationTable.Read(emulator, observations, warn);
this.workers = workers;

        // A constant says nothing about the inputs, and a wide miss of one would round the other outputs' say away.
        telling = Array.FindAll(observed, one => one.Outlet.Code.Channels.Any(channel => channel[0].Latents.Length > 0));
        routes = [.. Enumerable.Range(0, plan.Imputations).Select(imputation => plan.RouteTo([], telling.SelectMany(one => one.Outlet.Slots[imputation])))];
        pooled = plan.RouteTo([], observed.SelectMany(one => one.Outlet.Pooled));
    }

    public int Imputations => plan.Imputations;

    /// <summary>Three standard deviations, or more where so many observations are compared that the true inputs would pass that over 5% of the time.</summary>
    public double UsualCutoff => Math.Max(3, -Statistics.NormalQuantile(0.025 / observed.Sum(one => one.Comparisons)));

    /// <summary>Each point under an imputation of its own.</summary>
    public double[] LogLikelihood(Points points, int[] imputations)
    {
        double[] results = new double[points.Count];
        int[][] groups = [.. Enumerable.Range(0, points.Count).GroupBy(i => imputations[i]).Select(group => group.ToArray())];
        workers.For(groups.Length, g =>
        {
            int[] rows = groups[g];
int imputation = imputations[groups[g][0]];
            Visit(points.At(rows), routes[imputation], (frame, quiet, i, row) =>
            {
                double sum = 0;
                foreach (Observed one in telling)
                    sum += one.LogLikelihood(frame, quiet, imputation, i);
                results[rows[row]] = sum > Hopeless ? sum : Hopeless;
            });
        });
        return results;
    }

    /// <summary>At each point, the largest implausibility and the output that has it.</summary>
    public (double Value, string Output)[] Implausibility(Points points)
    {
        (double, string)[] results = new (double, string)[points.Count];
        Visit(points, pooled, (frame, quiet, i, row) => results[row] = observed.Select(one => (Value: one.Implausibility(frame, quiet, i), one.Outlet.Output.Name)).MaxBy(pair => pair.Value));
        return results;
    }

    private void Visit(Points points, Route route, Action<Frame, Frame, int, int> body) => points.InBatches(plan, workers, (frame, start) =>
    {
        route.Run(frame);
        Frame quiet = Array.Exists(observed, one => one.NeedsQuiet) ? plan.Rent() : frame;
        if (quiet != frame)
        {
            quiet.Quiet = true;
            points.Load(quiet, start);
            route.Run(quiet);
        }

        for (int i = 0; i < frame.Count; i++)
            body(frame, quiet, i, start + i);
        if (quiet != frame)
            plan.Return(quiet);
    });
}
