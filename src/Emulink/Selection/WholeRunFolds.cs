using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>Refits a network with some of its whole runs left out of every model at once.</summary>
internal static class WholeRunFolds
{
    /// <summary>With fewer whole runs, leaving some out says next to nothing.</summary>
    public const int FewestRuns = 8;

    /// <summary>Each fold costs a fit of the whole network, and keeps four fifths of the runs.</summary>
    private const int Count = 5;

    /// <summary>
    /// For each fold, the rows of the whole runs that it leaves out, and the network without them. Its blends keep
    /// their weights.
    /// </summary>
    public static (int[] Rows, FittedNetwork Network)[] Fit(
        FittedNetwork network,
        int seed,
        Workers workers,
        Action<double> advance
    )
    {
        Table whole = network.Settings.Runs!;
        int[] usable = Usable(network);
        int[] order = usable.At(new Rng(seed).Permutation(usable.Length));
        FittedModel[] all =
        [
            .. network.Models.Where(model => !model.Emulator.IsFormula),
            .. network.Settings.Composites,
        ];
        return workers.Map(Count, fold =>
        {
            int[] rows = [.. order.Where((_, k) => k % Count == fold).Order()];
            Action<double> part = ProgressMeter.Part(advance, 1.0 / (Count * all.Length));
            Dictionary<ModelEmulator, FittedModel> refits = workers
                .Map(all.Length, m => (all[m].Emulator, Refit(all[m], network, whole.Rows(rows), workers, part)))
                .ToDictionary();
            FittedModel Of(FittedModel model) => refits.GetValueOrDefault(model.Emulator, model);
            Use In(Use use) => use with { Model = refits.GetValueOrDefault(use.Model)?.Emulator ?? use.Model };
            Couplings couplings = network.Settings.Couplings;
            Blend[] blends = [.. couplings.Blends.Select(blend => blend with { Composite = In(blend.Composite) })];
            NetworkSettings settings = network.Settings with
            {
                Composites = Array.ConvertAll(network.Settings.Composites, Of),
                Couplings = couplings with { Blends = blends },
            };
            return (rows, new FittedNetwork(network.Models.Select(Of), Array.ConvertAll(network.Uses, In), settings));
        });
    }

    /// <summary>The whole runs that have every input of the network.</summary>
    public static int[] Usable(FittedNetwork network) =>
        network.Settings.Runs is { } whole
        && network.Inputs.SelectMany(input => input.TableColumns).ToArray() is var columns
        && columns.All(whole.Has)
            ? WholeRuns.Complete(whole, columns)
            : [];

    private static FittedModel Refit(
        FittedModel fit,
        FittedNetwork network,
        Table left,
        Workers workers,
        Action<double> advance
    )
    {
        Model placed = fit.Model with { Uses = network.Renamings(fit) };
        Table kept = WholeRuns.Without(placed, left, network.Settings.Couplings);
        if (kept.RowCount < fit.Model.Runs.RowCount)
            return ModelFitter.Like(fit, kept, workers).Fit(advance);
        advance(1);
        return fit;
    }
}
