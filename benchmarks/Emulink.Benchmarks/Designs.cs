using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>Emulink's own designs: by runs and by budget on four networks, and each criterion on single models.</summary>
internal static class Designs
{
    public static async Task RunAsync(Arguments arguments)
    {
        (Study Study, int Runs, int Seeds)[] studies = [(Study.Chain, 20, 9), (Study.Hedging, 100, 3), (Study.River, 20, 5), (Study.Reactor, 20, 5)];
        Criterion? criterion = arguments.Text("--criterion") is { } word ? Words.Parse<Criterion>(word, "a criterion") : null;
        Header("network", "design", "seeds", "median NRMSE", "worst", "runs by model, first seed", "seconds");
        foreach ((Study study, int runs, int seeds) in studies.Where(one => arguments.Wants(one.Study.Name)))
        {
            double budget = runs * study.Network.Models.Sum(model => model.Cost);
            List<(string, Func<int, Task<DesignResult>>)> designs = [];
            DesignOptions Options(int seed) => new() { Seed = seed, Criterion = criterion };
            if (!arguments.Has("--budget-only"))
                designs.Add(($"`--runs {runs}`", seed => study.Network.DesignAsync(Options(seed) with { Runs = runs })));
            if (!arguments.Has("--budget-only") && study.Network.Models.Any(model => model.Cost != 1))
                designs.Add(("equal cost for each model", seed => EqualCostAsync(study.Network, budget, Options(seed))));
            if (!arguments.Has("--runs-only"))
                designs.Add(($"`--budget {budget}`", seed => study.Network.DesignAsync(Options(seed) with { Budget = budget })));
            foreach ((string name, var design) in designs)
            {
                var results = await RepeatAsync(arguments.Number("--seeds", seeds), design);
                double[][] errors = Array.ConvertAll(results, result => study.Errors(result.Result.Emulator));
                string Each(Func<IEnumerable<double>, double> summary) => string.Join(" / ", errors[0].Select((_, o) => Percent(summary(errors.Select(seed => seed[o])))));
                Row(study.Name, name, results.Length, Each(Figures.Median), Each(Enumerable.Max), string.Join(", ", results[0].Result.Status.Models.Select(model => model.Runs)), Short(results.Select(result => result.Seconds).Median()));
            }
        }
    }

    /// <summary>Each criterion on each model of the four networks, as an error beside that of a maximin hypercube of the same size.</summary>
    public static async Task CriteriaAsync(Arguments arguments)
    {
        Criterion[] criteria = Enum.GetValues<Criterion>();
        Header(["model (runs)", .. criteria.Select(Words.Of)]);
        List<double[]> all = [];
        foreach (Study study in (Study[])[Study.Chain, Study.Hedging, Study.River, Study.Reactor])
        {
            foreach (Model model in study.Network.Models.Where(model => model.Name is "f2" or "f3" or "vega" or "delta" or "storm" or "damage" or "reaction").Select(model => model with { Uses = [] }))
            {
                (int axes, int seeds) = (model.Inputs.Count, arguments.Number("--seeds", 5));
                Table Run(double[][] unit) => Study.Run(model, x => [study.Functions[model.Name](x)], unit);
                (Table test, int runs) = (Run(Scenarios.LatinHypercube(2000, axes, new(77))), 10 + (10 * axes));
                double Error(Emulator emulator) => emulator.Validate(test).Outputs.Values.Single().Nrmse!.Value;
                double plain = Enumerable.Range(1, seeds).Select(seed => Error(Emulator.Fit(new Network(model with { Runs = Run(Design.Spacing.Maximin(runs, axes, new(seed))) }), new() { Seed = seed }))).GeometricMean();
                all.Add(new double[criteria.Length]);
                for (int c = 0; c < criteria.Length; c++)
                    all[^1][c] = (await RepeatAsync(seeds, seed => new Network(model).DesignAsync(new() { Runs = runs, Seed = seed, Criterion = criteria[c] }))).Select(result => Error(result.Result.Emulator)).GeometricMean() / plain;
                Row([$"{model.Name} ({runs})", .. all[^1].Select(ratio => $"{ratio:F2}")]);
            }
        }

        Row(["**mean**", .. criteria.Select((_, c) => $"**{all.Select(ratios => ratios[c]).GeometricMean():F2}**")]);
    }

    public static async Task<(DesignResult Result, double Seconds)[]> RepeatAsync(int seeds, Func<int, Task<DesignResult>> design)
    {
        List<(DesignResult, double)> results = [];
        for (int seed = 1; seed <= seeds; seed++)
        {
            long start = System.Diagnostics.Stopwatch.GetTimestamp();
            results.Add((await design(seed), System.Diagnostics.Stopwatch.GetElapsedTime(start).TotalSeconds));
        }

        return [.. results];
    }

    /// <summary>Designs each model alone on an equal part of the budget.</summary>
    private static async Task<DesignResult> EqualCostAsync(Network network, double budget, DesignOptions options)
    {
        List<Model> models = [];
        foreach (Model model in network.Models)
        {
            DesignResult alone = await new Network(model).DesignAsync(options with { Runs = (int)(budget / network.Models.Count / model.Cost) });
            models.Add(model with { Runs = alone.Emulator.Models[0].Model.Runs });
        }

        return await (network with { Models = models }).DesignAsync(options with { Runs = 2 });
    }
}
