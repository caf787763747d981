using System.Collections.Immutable;

namespace Emulink.Graph;

/// <summary>
/// Finds which covariances a schedule needs: those of slots that share a source of error and then meet in one step or
/// one field. A chain needs none.
/// </summary>
internal sealed class LinkPlanner
{
    private readonly Link[] links;
    private readonly Dictionary<int, Link> producers = [];

    /// <summary>By slot, what can make it err: regressors, noisy steps and uncertain inputs.</summary>
    private readonly Dictionary<int, ImmutableHashSet<object>> sources = [];
    private readonly Dictionary<(int, int), Column> covariances = [];
    private readonly Dictionary<(Link, int), Column?> errorCovariances = [];
    private readonly Dictionary<int[], CorrelatedPair[]> fields = [];
    private readonly List<Covariance> pending = [];
    private int columns;

    public LinkPlanner(Schedule schedule, IEnumerable<int> uncertainInputs)
    {
        foreach (int slot in uncertainInputs)
            sources[slot] = [slot];
        links = Array.ConvertAll(schedule.Steps, pair => Lay(pair.Step, pair.WithVariance));
    }

    /// <summary>Keeps the covariances among a field's coefficients in one imputation.</summary>
    public void Correlate(int[] slots) => fields[slots] = PairsAmong(slots);

    /// <summary>The same over all imputations.</summary>
    public void Correlate(NetworkOutput field, double[] weights)
    {
        List<CorrelatedPair> pairs = [];
        for (int k = 0; k < field.Pooled.Length; k++)
        {
            for (int l = 0; l < k; l++)
            {
                var parts = field
                    .Slots.Zip(weights)
                    .GroupBy(one => (First: one.First[k], Second: one.First[l]), one => one.Second)
                    .Select(same =>
                        (
                            same.Key.First,
                            same.Key.Second,
                            Within: Between(same.Key.First, same.Key.Second),
                            Weight: same.Sum()
                        )
                    )
                    .ToArray();
                if (parts.Any(part => part.Within is not null))
                    pairs.Add(
                        new(k, l, Add(new Covariance.Pooled(NewColumn(), field.Pooled[k], field.Pooled[l], parts)))
                    );
            }
        }

        fields[field.Pooled] = [.. pairs];
    }

    public LinkedSchedule Finish(Shortcuts shortcuts)
    {
        Dictionary<int, Column> doubts = [];
        foreach (Link link in links)
        {
            link.NonlinearInputs =
            [
                .. link.Uncertain.Select(
                    (_, k) =>
                        producers.GetValueOrDefault(link.SlotOf(k)) is { Nonlinear.Length: > 0 } from
                            ? from.Nonlinear[link.SlotOf(k) - from.Step.Output]
                            : (Column?)null
                ),
            ];
            link.DoubtfulInputs =
            [
                .. link
                    .Step.Inputs.Index()
                    .Where(input => doubts.ContainsKey(input.Item))
                    .Select(input => (input.Index, doubts[input.Item])),
            ];
            if (
                link.WithVariance
                && link.Step is not BlockStep
                && (
                    link.Pairs.Length > 0
                    || link is { Step: FormulaStep, Uncertain.Length: > 0 }
                    || link.DoubtfulInputs.Length > 0
                )
            )
            {
                link.Doubt = NewColumn();
                foreach (int slot in link.Step.Outputs)
                    doubts[slot] = link.Doubt.Value;
            }
        }

        return new(links, [.. pending], shortcuts)
        {
            Fields = fields,
            Doubts = doubts,
            Columns = columns,
        };
    }

    private ImmutableHashSet<object> SourcesOf(int slot) => sources.GetValueOrDefault(slot, []);

    private Link Lay(Step step, bool withVariance)
    {
        bool readsVariances =
            step.NeedOfInputs(withVariance ? Need.MeanAndVariance : Need.Mean) == Need.MeanAndVariance;
        Link link = new(
            step,
            withVariance,
            step is PoolStep || !readsVariances
                ? []
                : [.. step.Inputs.Index().Where(input => !SourcesOf(input.Item).IsEmpty).Select(input => input.Index)]
        );
        int[] uncertain = [.. link.Uncertain.Select(k => step.Inputs[k])];

        // A case step's inputs are alternatives, which never occur together.
        link.Pairs = step is CaseStep ? [] : PairsAmong(uncertain);
        link.Before = [.. pending];
        pending.Clear();
        // A block stands at one draw of its inputs, so its outputs are certain.
        if (step is BlockStep)
            return link;
        if (link.Pairs.Length > 0)
            KeepSlopes(link);
        ImmutableHashSet<object> all = uncertain
            .Select(SourcesOf)
            .OrderByDescending(set => set.Count)
            .DefaultIfEmpty([])
            .Aggregate((a, b) => a.Union(b));
        all =
            step.Regressor is { } regressor ? all.Add(regressor)
            : step.AddsNoise || step is BlendStep ? all.Add(step)
            : all;
        foreach (int slot in step.Outputs)
        {
            sources[slot] = all;
            producers[slot] = link;
        }

        return link;
    }

    private CorrelatedPair[] PairsAmong(int[] slots)
    {
        List<CorrelatedPair> pairs = [];
        for (int k = 0; k < slots.Length; k++)
        {
            for (int l = 0; l < k; l++)
            {
                if (Between(slots[k], slots[l]) is { } covariance)
                    pairs.Add(new(k, l, covariance));
            }
        }

        return [.. pairs];
    }

    /// <summary>Null if the two are independent. Otherwise the later one is traced back to its inputs.</summary>
    private Column? Between(int a, int b)
    {
        (int later, int earlier) = (Math.Max(a, b), Math.Min(a, b));
        if (covariances.TryGetValue((later, earlier), out Column known))
            return known;
        (var few, var many) =
            SourcesOf(a).Count < SourcesOf(b).Count ? (SourcesOf(a), SourcesOf(b)) : (SourcesOf(b), SourcesOf(a));
        if (!many.Overlaps(few))
            return null;
        Column? found =
            a == b
                ? Add(new Covariance.OfSlot(NewColumn(), a))
                : Deeply(() => Through(later, input => Between(input, earlier), OfError(producers[later], earlier)));
        return found is null ? null : covariances[(later, earlier)] = found.Value;
    }

    /// <summary>
    /// The covariance of a step's own error with an earlier slot, which another call of its regressor may feed.
    /// </summary>
    private Column? OfError(Link link, int slot)
    {
        if (link.Step.Regressor is not { } regressor || !SourcesOf(slot).Contains(regressor))
            return null;
        if (errorCovariances.TryGetValue((link, slot), out Column? known))
            return known;
        Link other = producers[slot];
        Column? own = null;
        if (other.Step.Regressor == regressor)
        {
            link.RecordsErrors = other.RecordsErrors = true;
            own = Add(new Covariance.OfErrors(NewColumn(), link.Step, other.Step));
        }

        return errorCovariances[(link, slot)] = Deeply(() => Through(slot, input => OfError(link, input), own));
    }

    /// <summary>
    /// A long path between a fork and its join would overflow the stack, so the search goes on in a fresh one.
    /// </summary>
    private static Column? Deeply(Func<Column?> search) =>
        System.Runtime.CompilerServices.RuntimeHelpers.TryEnsureSufficientExecutionStack()
            ? search()
            : Task.Factory.StartNew(search, default, TaskCreationOptions.LongRunning, TaskScheduler.Default).Result;

    private Column? Through(int slot, Func<int, Column?> ofInput, Column? own)
    {
        Link link = producers[slot];
        (int Input, Column? Covariance)[] found =
        [
            .. link.Uncertain.Select((_, k) => (k, ofInput(link.SlotOf(k)))).Where(term => term.Item2 is not null),
        ];
        if (found.Length == 0)
            return own;
        KeepSlopes(link);
        return Add(
            new Covariance.ThroughSlopes(
                NewColumn(),
                Array.ConvertAll(found, term =>
                    (link.Slopes[slot - link.Step.Output][term.Input], term.Covariance!.Value)
                ),
                own
            )
        );
    }

    private void KeepSlopes(Link link)
    {
        if (link.Slopes.Length > 0)
            return;
        link.Slopes = [.. link.Step.Outputs.Select(_ => Array.ConvertAll(link.Uncertain, _ => NewColumn()))];
        link.Nonlinear = [.. link.Step.Outputs.Select(_ => NewColumn())];
    }

    private Column NewColumn() => new(columns++);

    private Column Add(Covariance covariance)
    {
        pending.Add(covariance);
        return covariance.Result;
    }
}
