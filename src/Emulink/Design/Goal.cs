using Emulink.Analysis;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Design;

/// <summary>
/// Chooses points of the network's inputs for an optimum, by expected improvement, or for observations, by history
/// matching. Either way it keeps clear of failed runs, and of the points that are taken already.
/// </summary>
internal sealed class Goal
{
    private const int FirstPool = 512;
    private const int Offspring = 96;
    private const int Parents = 8;

    /// <summary>Each round looks this far from the best so far, as a share of the inputs' ranges.</summary>
    private static readonly double[] Reaches = [0.2, 0.1, 0.04, 0.015, 0.005, 0.0015];

    private readonly Emulator emulator;
    private readonly DesignOptions options;
    private readonly Workers workers;
    private readonly InputSpace space;
    private readonly FailedRuns failures;
    private readonly Quantity? objective;
    private readonly ObservationLikelihood? likelihood;
    private readonly double[][] known;
    private readonly double incumbent;

    /// <summary>
    /// <paramref name="runs"/> has the points that have been run end to end, with any values of the goal there.
    /// </summary>
    public Goal(Emulator emulator, DesignOptions options, Table runs, Workers workers)
    {
        this.emulator = emulator;
        this.options = options;
        this.workers = workers;
        likelihood = options.Observations is { } observed ? new(emulator, observed, workers, _ => { }) : null;
        objective = likelihood is null ? Quantity.Number(emulator, options.Minimize ?? options.Maximize!) : null;
        space = likelihood is null
            ? new(emulator, null, new Bounds(emulator, new()).RangeOf)
            : new(emulator, null, input => InputSampler.DistributionOf(emulator.Network, input));
        Outputs = objective is null ? likelihood!.Outputs : [objective.NetworkOutput.Output.Name];
        failures = new(emulator, Outputs, workers);
        known = emulator.PointColumns.All(runs.Has) ? space.Locate(runs) : [];
        incumbent = objective is null ? 0 : Incumbent(known.Length > 0 ? known : space.Spread(FirstPool, new(0)));
    }

    /// <summary>The outputs that it is about.</summary>
    public string[] Outputs { get; }

    private double Sign => options.Maximize is null ? 1 : -1;

    /// <summary>Refuses a goal that the network cannot have, before any run is spent.</summary>
    public static void Check(DesignOptions options, ResolvedNetwork resolved)
    {
        Guard.That(
            new object?[] { options.Minimize, options.Maximize, options.Observations }.Count(goal => goal is not null)
                <= 1,
            "A design has one goal: to minimize, to maximize, or to match observations."
        );
        Output[] outputs = [.. resolved.Uses.SelectMany(use => use.Outputs).Select(resolved.Couplings.Seen)];
        string[] names =
        [
            .. outputs
                .Where(output => options.Observations is not null || output.Kind != OutputKind.Category)
                .SelectMany(output => output.TableColumns),
        ];
        bool IsClass(string name) =>
            outputs.Any(one => one.Variable.IsText && name.StartsWith(one.Name + "_p_", StringComparison.Ordinal));
        IEnumerable<string> goals = new[] { options.Minimize, options.Maximize }.OfType<string>();
        foreach (string name in options.Observations?.Text("output") ?? goals)
            Guard.That(
                Spelling.Match(name, names) is not null || IsClass(name),
                $"'{name}' is not a number that the network gives. {Spelling.Suggest(name, names)}"
            );
    }

    /// <summary>
    /// The next point, as a row of the network's inputs. <paramref name="pending"/> has those under way.
    /// </summary>
    public Table Next(Table pending, int turn, Rng random)
    {
        double[][] underWay = pending.RowCount > 0 ? space.Locate(pending) : [];

        // Every other run goes to the best mean, unless one is under way there. Improvement alone is slow to close in,
        // and the sliver that promises any is easily missed, so its search starts there too.
        double[][] starts = objective is null ? [] : [Search(Merit, risk => risk.IsWorthARun, [], random)];
        if (
            turn % 2 == 1
            && starts is [var greedy]
            && Spacing.Nearest(greedy, known).Squared > 1e-7
            && LogFreshness(greedy, underWay) > -1
        )
            return Row(greedy);
        IEnumerable<double> Promise(double[][] rows, FailureRisk[] risks) =>
            likelihood is null
                ? Predict(rows)
                    .Zip(risks, (at, risk) => Optimizer.LogImprovement(incumbent - at.Value, risk.Explorable(at.Sd)))
                : likelihood
                    .Implausibility(space.At(rows))
                    .Zip(rows, (gap, row) =>
                        (Math.Log(Spacing.Nearest(row, known).Squared) / 2)
                        - (gap.Value * gap.Value / 2)
                        + space.LogAgreement(row)
                    );
        IEnumerable<double> Worth(double[][] rows, FailureRisk[] risks) =>
            Promise(rows, risks).Select((promise, i) => promise + risks[i].LogChance + LogFreshness(rows[i], underWay));
        return Row(Search(Worth, risk => risk.IsWorthARun, starts, random));
    }

    /// <summary>What the design has found. See <see cref="DesignResult.Best"/>.</summary>
    public Table Result(Table runs)
    {
        if (objective is null)
        {
            HistoryMatch match = emulator.MatchHistory(
                options.Observations!,
                new() { Seed = options.Seed, Threads = options.Threads },
                null,
                workers.Cancellation
            );
            return match.Points.Rows(row => match.Points[match.Points.Names[^1]][row] <= match.Cutoff);
        }

        runs = objective.NetworkOutput.Output.Unfilled(runs);

        // The best of noisy runs is mostly the luckiest.
        string[] columns = [.. emulator.PointColumns, objective.Name];
        if (
            columns.All(runs.Has)
            && !emulator.Network.IsNoisy(objective.NetworkOutput.Output)
            && WholeRuns.Complete(runs, columns) is [_, ..] worked
            && (options.Budget is null || emulator.Uses.Count(use => !use.Model.IsFormula) == 1)
        )
            return runs.Select(columns).Rows([worked.MinBy(row => Sign * runs[objective.Name][row])]);
        double[] best = Search(Merit, risk => !risk.IsBesideFailures, [], new(options.Seed));
        return Row(best).With(objective.Name, [Sign * Predict([best])[0].Value]);
    }

    /// <summary>The least mean that can be had at these places: where runs fail, it cannot.</summary>
    private double Incumbent(double[][] places) =>
        Predict(places)
            .Zip(failures.At(space.At(places)), (at, risk) => (at.Value, IsRisky: risk.IsBesideFailures))
            .Where(at => double.IsFinite(at.Value))
            .DefaultIfEmpty()
            .MinBy(at => (at.IsRisky, at.Value))
            .Value;

    /// <summary>A run under way will settle as much around it as the nearest finished run has.</summary>
    private double LogFreshness(double[] place, double[][] underWay)
    {
        double room = Spacing.Nearest(place, known).Squared;
        double apart = Math.Min(1, Spacing.Nearest(place, underWay).Squared / (Math.Min(room, 1) + 1e-12));
        return (4 * Math.Log(apart)) + (room < 1e-12 ? -1e9 : 0);
    }

    private Table Row(double[] place) => Digits.Round(space.ToTable(space.At([place])), emulator.Inputs);

    private IEnumerable<double> Merit(double[][] rows, FailureRisk[] risks) => Predict(rows).Select(at => -at.Value);

    /// <summary>The goal, with its sign turned so that less is better.</summary>
    private (double Value, double Sd)[] Predict(double[][] rows)
    {
        PredictOptions asked = new()
        {
            Outputs = Outputs,
            Threads = options.Threads,
            WithoutIntervals = true,
        };
        PredictedColumn column = emulator.Predictor.Predict(space.At(rows), asked, workers.Cancellation)[
            objective!.Name
        ];
        double Sd(int i) => Math.Sqrt(Math.Max(0, column.Variances![i] - (column.Noises?[i] ?? 0)));
        return [.. column.Means.Select((mean, i) => (Sign * mean, Sd(i)))];
    }

    /// <summary>The place with the highest score, among those that are allowed if any is.</summary>
    private double[] Search(
        Func<double[][], FailureRisk[], IEnumerable<double>> score,
        Func<FailureRisk, bool> isAllowed,
        double[][] starts,
        Rng random
    )
    {
        IEnumerable<(double[] Place, (bool, double) Rank)> Judge(double[][] rows)
        {
            // Whole numbers and classes make many places one point.
            rows = space.Locate(space.ToTable(space.At(rows)), rows);
            FailureRisk[] risks = failures.At(space.At(rows));
            return score(rows, risks)
                .Select(
                    (value, i) =>
                        (rows[i], (isAllowed(risks[i]), double.IsNaN(value) ? double.NegativeInfinity : value))
                );
        }

        double[] Near(double[] place, double reach) =>
            Array.ConvertAll(place, u => Math.Clamp(u + (reach * random.Normal()), space.Edge, 1 - space.Edge));
        double[][] pool = [.. starts, .. space.Starts(FirstPool, random)];
        double[][] latest = [.. known.TakeLast(FirstPool)];
        var tried = Judge([.. pool, .. latest, .. latest.Select(place => Near(place, 0.02))]).ToList();
        foreach (double reach in Reaches)
        {
            double[][] parents = [.. tried.OrderByDescending(one => one.Rank).Take(Parents).Select(one => one.Place)];
            tried.AddRange(
                Judge([.. Enumerable.Range(0, Offspring).Select(k => Near(parents[k % parents.Length], reach))])
            );
        }

        return tried.MaxBy(one => one.Rank).Place;
    }
}
