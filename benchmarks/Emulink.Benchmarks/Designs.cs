using Emulink.Numerics;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>A budget against an even split on two networks of our own, and each criterion on single models.</summary>
internal static class Designs
{
    public static async Task RunAsync(Arguments arguments)
    {
        Begin();
        foreach (Study study in ((Study[])[Study.River, Study.Reactor]).Where(study => arguments.Wants(study.Name)))
        {
            double budget = 20 * study.Network.Models.Sum(model => model.Cost);
            int seeds = arguments.Number("--seeds", 5);
            await ReportAsync(study, "the same cost for each model", seeds, seed =>
                EqualCostAsync(study.Network, budget, new() { Seed = seed })
            );
            await ReportAsync(study, $"`--budget {budget}`", seeds, seed =>
                study.Network.DesignAsync(new() { Budget = budget, Seed = seed })
            );
        }
    }

    public static void Begin() =>
        Header(
            "network",
            "design",
            "seeds",
            "median NRMSE",
            "worst",
            "coverage",
            "runs by model, first seed",
            "seconds"
        );

    /// <summary>Prints one row, and returns the last output's error for each seed.</summary>
    public static async Task<double[]> ReportAsync(
        Study study,
        string name,
        int seeds,
        Func<int, Task<DesignResult>> design
    )
    {
        var results = await RepeatAsync(seeds, design);
        Score[][] scores = Array.ConvertAll(results, result => study.Scores(result.Result.Emulator));
        double[][] errors = Array.ConvertAll(scores, seed => Array.ConvertAll(seed, score => score.Nrmse!.Value));
        string Each(Func<IEnumerable<double>, double> summary) =>
            string.Join(" / ", errors[0].Select((_, o) => Percent(summary(errors.Select(seed => seed[o])))));
        Row(
            study.Name,
            name,
            seeds,
            Each(Figures.Median),
            Each(Enumerable.Max),
            $"{100 * scores.Average(seed => seed[^1].Coverage95):F0}%",
            string.Join(", ", results[0].Result.Status.Models.Select(model => model.Runs)),
            Short(results.Select(result => result.Seconds).Median())
        );
        return Array.ConvertAll(errors, seed => seed[^1]);
    }

    /// <summary>
    /// Each criterion on each model of the four networks, as an error beside that of a maximin hypercube of the same
    /// size.
    /// </summary>
    public static async Task CriteriaAsync(Arguments arguments)
    {
        Criterion[] criteria = Enum.GetValues<Criterion>();
        Header(["model (runs)", .. criteria.Select(Words.Of)]);
        List<double[]> all = [];
        foreach (Study study in (Study[])[Study.Chain, Study.Hedging, Study.River, Study.Reactor])
        {
            foreach (
                Model model in study
                    .Network.Models.Where(model =>
                        model.Name is "f2" or "f3" or "vega" or "delta" or "storm" or "damage" or "reaction"
                    )
                    .Select(model => model with { Uses = [] })
            )
            {
                int axes = model.Inputs.Count;
                int seeds = arguments.Number("--seeds", 5);
                Table Run(double[][] unit) => study.Run(model, unit);
                Table test = Run(LatinHypercube.Draw(2000, axes, new(77)));
                int runs = 10 + (10 * axes);
                double Error(Emulator emulator) => emulator.Validate(test).Outputs.Values.Single().Nrmse!.Value;
                double plain = Enumerable
                    .Range(1, seeds)
                    .Select(seed =>
                        Error(
                            Emulator.Fit(
                                new Network(model with { Runs = Run(Spacing.Maximin(runs, axes, new(seed))) }),
                                new() { Seed = seed }
                            )
                        )
                    )
                    .GeometricMean();
                all.Add(new double[criteria.Length]);
                for (int c = 0; c < criteria.Length; c++)
                    all[^1][c] = (await RepeatAsync(seeds, seed => new Network(model).DesignAsync(
                                    new()
                                    {
                                        Runs = runs,
                                        Seed = seed,
                                        Criterion = criteria[c],
                                    }
                                ))).Select(result => Error(result.Result.Emulator)).GeometricMean() / plain;
                Row([$"{model.Name} ({runs})", .. all[^1].Select(ratio => $"{ratio:F2}")]);
            }
        }

        Row(["**mean**", .. criteria.Select((_, c) => $"**{all.Select(ratios => ratios[c]).GeometricMean():F2}**")]);
    }

    private static async Task<(DesignResult Result, double Seconds)[]> RepeatAsync(
        int seeds,
        Func<int, Task<DesignResult>> design
    )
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
            DesignResult alone = await new Network(model).DesignAsync(
                options with
                {
                    Runs = (int)(budget / network.Models.Count / model.Cost),
                }
            );
            models.Add(model with { Runs = alone.Emulator.Models[0].Model.Runs });
        }

        return await (network with { Models = models }).DesignAsync(options with { Runs = 2 });
    }
}
