using Emulink.Analysis;
using Emulink.Design;

namespace Emulink;

/// <summary>Chooses the runs that a network needs most, and makes them.</summary>
public static class Designer
{
    /// <summary>
    /// Runs the models' simulators until the runs or the budget are used, and fits the network. Models that are fitted,
    /// or have no simulator, stay as they are. Cancelling ends the runs under way; finished ones are already in their
    /// files, if they have files.
    /// </summary>
    public static Task<DesignResult> DesignAsync(
        this Network network,
        DesignOptions options,
        IProgress<DesignStatus>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(options);
        Guard.That(
            options.Runs is not null || options.Budget is not null,
            "A design needs a number of runs for each model, or a budget for all of them."
        );
        return Task.Run(() => DesignLoop.RunAsync(network, options, progress, cancellation), cancellation);
    }

    /// <summary>
    /// The next runs, best first and spread out, for those who run their simulators themselves. The table has a column
    /// for each input and, if the runs may be of several models, first a column <c>model</c>; a row's cells are empty
    /// for inputs that its model does not have.
    /// </summary>
    public static Table Suggest(
        this Network network,
        int count,
        DesignOptions? options = null,
        CancellationToken cancellation = default
    ) => Suggest(network, count, options, null, cancellation);

    /// <summary>The same, with word of how far it has come.</summary>
    internal static Table Suggest(
        this Network network,
        int count,
        DesignOptions? options,
        IProgress<Progress>? progress,
        CancellationToken cancellation,
        Action<string>? warn = null
    )
    {
        ProgressMeter meter = new(progress, "Choosing runs");
        meter.Advance(0);
        ArgumentNullException.ThrowIfNull(network);
        Guard.Between(count, 1, 10_000, "The number of runs to suggest");
        options = (options ?? new()) with { Runs = null, Budget = null, Tolerance = null };
        DesignState state = new(network, options, _ => true, cancellation);
        ModelState[] open = [.. state.Open];
        Guard.That(open.Length > 0, "Only a model with runs of its own can get more, and not one that comes fitted.");

        // With one model in view, or a criterion named, the runs serve each model for its own sake.
        bool forNetwork =
            state.Options is { Model: null, Criterion: null } && (state.Models.Length > 1 || network.Inputs.Count > 0);
        ModelState[] beginners = [.. open.Where(modelState => !modelState.CanFit)];
        foreach (ModelState modelState in open)
        {
            modelState.Start = beginners.Contains(modelState)
                ? modelState.Committed + ((count + beginners.Length - 1) / beginners.Length)
                : RunAllocation.FewestToStart(modelState);
            modelState.Own = forNetwork ? modelState.Start : int.MaxValue;
        }

        var chosen = new BatchSelector(state, forNetwork).Choose(count, meter.Advance);
        Guard.That(
            chosen.Count > 0,
            "No run can be suggested: every point has been run, or the model waits for runs of those that "
                + "feed it. Give its inputs ranges."
        );
        foreach (ModelState one in open.Where(one => warn is not null && one.Fit is not null))
        {
            Table runs = one.Running > 0 ? one.Complete(one.Unseen) : new();
            foreach (string warning in Extrapolation.OfSuggestions(one.Fit!, runs, options.HasGoal, state.Workers))
                warn!(warning);
        }

        string[] columns = [.. open.SelectMany(modelState => modelState.Model.InputColumns).Distinct()];
        Array Cells(string name) =>
            chosen.Exists(run => run.Point.Has(name) && run.Point.IsText(name)) || open.Length > 1
                ? chosen.Select(run => run.Point.Has(name) ? run.Point.Text(name)[0] : "").ToArray()
                : (Array)chosen.Select(run => run.Point[name][0]).ToArray();
        return open.Length == 1
            ? new(columns, columns.Select(Cells))
            : new(
                [Spelling.Free("model", columns), .. columns],
                [chosen.Select(run => run.ModelState.Model.Name).ToArray(), .. columns.Select(Cells)]
            );
    }
}
