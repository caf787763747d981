using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Weighs linking against one composite emulator of the network's inputs, for each number that lies behind a link.
/// </summary>
internal static class Blender
{
    /// <summary>
    /// A smaller weight changes the error by under a per cent, and would still cost a whole emulator.
    /// </summary>
    private const double LeastWeight = 0.03;

    /// <summary>
    /// The best weights rest on the correlation of the two errors, which a few dozen runs give poorly, and near 1 they
    /// swing widely with it. So it is shrunk by this factor towards 0, where the weights are the precisions.
    /// </summary>
    private const double Shrinkage = 0.6;

    public static FittedNetwork Blend(FittedNetwork network, Workers workers, Action<double> advance)
    {
        Model[] models = [.. Candidates(network)];
        if (models.Length == 0)
            return network;
        FittedModel[] composites = workers.Map(models.Length, m =>
            new ModelFitter(new(models[m], workers, _ => null), workers).Fit(
                ProgressMeter.Part(advance, 0.1 / models.Length)
            )
        );
        FittedNetwork trial = With(network, composites, []);
        (int[] Rows, FittedNetwork Network)[] folds = WholeRunFolds.Fit(
            trial,
            models[0].Options.Seed ?? FitOptions.DefaultSeed,
            workers,
            ProgressMeter.Part(advance, 0.9)
        );
        Table whole = network.Settings.Runs!;

        // Each output is judged with the blends before it in place, since the next model is sent the blend.
        List<Blend> blends = [];
        foreach ((int k, Model model) in models.Index())
        {
            string name = model.Outputs[0].Name;
            ColumnMoments LeftOut(Func<FittedNetwork, FittedNetwork> of)
            {
                ColumnMoments[] each = Array.ConvertAll(folds, fold =>
                    of(fold.Network).Evaluator.Moments(name, whole.Rows(fold.Rows), workers)[0]
                );
                return new([.. each.SelectMany(one => one.Mean)], [.. each.SelectMany(one => one.Variance)]);
            }

            int first = network.Settings.Composites.Length;
            Blend[] BlendsIn(FittedNetwork fold) =>
                [.. blends.Select((blend, j) => blend with { Composite = fold.Settings.Composites[first + j].OwnUse })];
            ColumnMoments linked = LeftOut(fold => With(fold, [], BlendsIn(fold)));
            ColumnMoments composite = LeftOut(fold => FittedNetwork.Of(fold.Settings.Composites[first + k]));
            double[] truth = whole.Numbers(name).At([.. folds.SelectMany(fold => fold.Rows)]);
            blends.Add(Weigh(composites[k].OwnUse, truth, linked, composite));
        }

        return With(network, composites, [.. blends]);
    }

    private static FittedNetwork With(FittedNetwork network, FittedModel[] composites, Blend[] blends) =>
        new(
            network.Models,
            network.Uses,
            network.Settings with
            {
                Composites = [.. network.Settings.Composites, .. composites],
                Couplings = Couplings.Join([network.Settings.Couplings, Couplings.None with { Blends = blends }]),
            }
        );

    private static IEnumerable<Model> Candidates(FittedNetwork network)
    {
        int[] usable = WholeRunFolds.Usable(network);
        if (usable.Length < WholeRunFolds.FewestRuns)
            return [];
        Table whole = network.Settings.Runs!.Rows(usable);
        Couplings couplings = network.Settings.Couplings;
        HashSet<string> given = [.. network.Outputs.Select(output => output.Name)];
        static Input Ranged(Input input) =>
            input.Low < input.High ? input : new(input.Name) { IsCategory = input.IsCategory, Columns = input.Columns };
        return
        [
            .. from use in network.Uses
            where !use.Model.IsFormula && use.Inputs.Select(couplings.Whole).Any(given.Contains)
            from output in network.Outputs
            where use.Outputs.Contains(output.Name) && output.Kind == OutputKind.Smooth && !network.IsNoisy(output)
            where whole.Has(output.Name) && WholeRuns.Complete(whole, [output.Name]).Length >= WholeRunFolds.FewestRuns
            where couplings.Blends.All(blend => blend.Output != output.Name)
            select new Model(output.Name, network.Behind(output.Name).Inputs.Select(Ranged), [output])
            {
                Runs = whole,
                Options = network.ModelOf(use).Model.Options,
            },
        ];
    }

    private static Blend Weigh(Use use, double[] truth, ColumnMoments linked, ColumnMoments composite)
    {
        int[] known =
        [
            .. Arrays.Indices(truth.Length).Where(i => double.IsFinite(truth[i] + linked.Mean[i])).DefaultIfEmpty(),
        ];
        double Product(ColumnMoments a, ColumnMoments b) =>
            known.Average(i => (a.Mean[i] - truth[i]) * (b.Mean[i] - truth[i]));
        double ofLinked = Product(linked, linked);
        double ofComposite = Product(composite, composite);
        double shared = Math.Max(0, Product(linked, composite));
        double best = (ofLinked - (Shrinkage * shared)) / (ofLinked + ofComposite - (2 * Shrinkage * shared));
        double weight = best > LeastWeight ? Math.Min(best, 1) : 0;

        // The covariance counts only as far as the two variances do not cover the blend's error already.
        double expected = known.Average(i =>
            (Statistics.Square(1 - weight) * linked.Variance[i]) + (weight * weight * composite.Variance[i])
        );
        double together = 2 * weight * (1 - weight) * shared;
        double error = (Statistics.Square(1 - weight) * ofLinked) + (weight * weight * ofComposite) + together;
        double uncovered = weight > 0 ? Math.Clamp(error - expected, 0, together) : 0;
        return new(use, weight, uncovered, Math.Sqrt(ofLinked), Math.Sqrt(ofComposite));
    }
}
