using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// Finds the implausibility at quasi-random inputs. Before it says that none fits, it searches between them.
/// </summary>
internal static class HistoryMatcher
{
    private const int UsualSamples = 16_384,
        Block = 2048;

    /// <summary>Keeps a search off the infinite ends of an unbounded input.</summary>
    private const double Edge = 1e-9;

    public static string Mend(string output) =>
        "Check the observations and their units, widen the inputs' ranges, or allow a discrepancy between "
        + $"simulator and reality: --discrepancy {output}=SD, or in a calibration --discrepancy {output}=fit.";

    public static HistoryMatch Run(
        Emulator emulator,
        Table observations,
        HistoryMatchOptions options,
        ProgressMeter meter,
        CancellationToken cancellation
    )
    {
        Rng random = new(options.Seed);
        List<string> warnings = [];
        ObservationLikelihood likelihood = new(
            emulator,
            observations,
            new(options.Threads, cancellation),
            warnings.Add,
            new() { Fixed = options.Fixed }
        );
        InputSpace space = new(emulator, likelihood.Conditions.Fixed, varied: likelihood.Conditions.Varied);
        Trial[] Judge(double[][] rows)
        {
            rows = Array.ConvertAll(rows, row => Array.ConvertAll(row, u => Math.Clamp(u, Edge, 1 - Edge)));
            return [.. rows.Zip(likelihood.Implausibility(space.At(rows)), (row, gap) => new Trial(row, 0, gap.Value))];
        }

        double[][] tried = space.Spread(
            options.Samples ?? space.AtMost(SampleBudget.Points(emulator, UsualSamples)),
            random.Branch(0)
        );
        List<Trial> trials = [];
        foreach (double[][] block in tried.Chunk(Block))
        {
            trials.AddRange(Judge(block));
            meter.Advance(0.7 * block.Length / tried.Length);
        }

        double cutoff = options.Cutoff ?? likelihood.UsualCutoff;
        int kept = trials.Count(trial => trial.Value <= cutoff);
        if (kept == 0)
            trials.Add(
                DifferentialEvolution.Search([.. trials], Judge, 1, random, ProgressMeter.Part(meter.Advance, 0.3))[0]
            );
        Trial[] ranked = [.. trials.OrderBy(trial => trial.Value)];
        (double least, string worst) = likelihood.Implausibility(space.At([ranked[0].Place]))[0];
        int likeliest = Array.IndexOf(likelihood.Imputations, likelihood.Imputations.Max());
        Residual[][] residuals = FitChecks.Residuals(likelihood, space.At([ranked[0].Place]), [likeliest], null);
        warnings.AddRange(FitChecks.Contradictions(likelihood, residuals, observations));
        double share = (double)kept / tried.Length;
        string verdict = Invariant($"{100 * share:G3}% of the inputs are not ruled out.");
        if (least > cutoff)
            verdict = Invariant(
                $"No input fits the observations: the best misses '{worst}' by {least:G3} standard "
                    + $"deviations, and the cutoff is {cutoff:G3}. {Mend(worst)}"
            );
        else if (kept == 0)
            verdict = Invariant(
                $"Some inputs fit, but very few: all {tried.Length:N0} that were tried are ruled out, and "
                    + $"only a search found one. Calibration will find more."
            );
        warnings.AddRange(
            Extrapolation.Warnings(emulator, space.At(tried[..Math.Min(tried.Length, 512)]), options, cancellation)
        );
        meter.Advance(1);
        Table points = space
            .ToTable(space.At(Array.ConvertAll(ranked, trial => trial.Place)))
            .With(space.Beside("implausibility"), ranked.Select(trial => trial.Value));
        return new(likelihood.Conditions.Without(points), cutoff, share, least, verdict, warnings);
    }
}
