using System.Numerics;
using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Predictions;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>
/// Distributions come from one joint draw through the network at each of many quasi-random inputs. The variance is
/// split by moments at the first of those: Var y = Var(mean) + E(noise) + E(emulator variance), with the last dealt
/// among the models by <see cref="Attribution"/>.
/// </summary>
internal static class Propagator
{
    private const int UsualSamples = 32_768,
        SplitPoints = 2048,
        FailurePoints = 8192;

    /// <summary>The inputs are drawn this many numbers at a time.</summary>
    private const int BlockCells = 500_000;

    /// <summary>An emulator share above this gets a warning.</summary>
    private const double LargeShare = 0.1;

    public static Propagation Run(
        Emulator emulator,
        PropagateOptions options,
        ProgressMeter meter,
        CancellationToken cancellation
    )
    {
        Workers workers = new(options.Threads, cancellation);
        NetworkProgram program = emulator.Program;
        int width = program.InputSlots + program.Outputs.Sum(networkOutput => networkOutput.Values.Length);
        int samples = options.Samples
            ?? Math.Min(UsualSamples, 1 << BitOperations.Log2((ulong)(Limits.Cells / 4 / width)));
        Guard.That(
            (long)samples * width <= Limits.Cells,
            $"{samples:N0} samples make {(long)samples * width:N0} numbers, and the limit is "
                + $"{Limits.Cells:N0}. Ask for fewer samples."
        );
        Func<int, int, Points> inputs = options.Fixed is { Names.Count: > 0 }
            ? new InputSpace(emulator, options.Fixed).Sequence(new(options.Seed))
            : InputSampler.Sequence(emulator.Network, new(options.Seed));
        Sampler sampler = new(program, program.Outputs, 1, samples, options.Seed);
        double[][][] draws = sampler.NewResults();
        int block = Math.Max(1, BlockCells / Math.Max(1, program.InputSlots));
        Action<double> advance = ProgressMeter.Part(meter.Advance, 0.4);
        for (int next = 0; next < samples; next += block)
        {
            (int first, int count) = (next, Math.Min(block, samples - next));
            sampler.Run(
                inputs(first, count),
                (_, draw) => draw - first,
                first..(first + count),
                draws,
                workers,
                advance
            );
        }

        int split = Math.Min(
            Math.Max(samples / 16, Math.Min(samples, 256)),
            SampleBudget.Points(SplitPoints, SampleBudget.CostOf(emulator) + Attribution.Cost(program), halvings: 6)
        );
        Points few = inputs(0, split) with { Count = split };
        PredictOptions moments = new() { Threads = options.Threads, WithoutIntervals = true };
        Prediction prediction = emulator.Predictor.Predict(few, moments, cancellation);
        meter.Advance(0.3);
        Attribution attribution = Attribution.Measure(program, program.Outputs, few, workers);
        string[] causes =
        [
            .. emulator.Models.Select(model => model.Name),
            .. attribution.Caused.Length > emulator.Uses.Length ? [Variation.WholeRuns] : (string[])[],
        ];

        OrderedDictionary<string, Variation> outputs = [];
        int risked = emulator.Predictor.EvidenceFor([]).Failures.Uses.Length == 0 ? 1 : FailurePoints;
        risked = Math.Min(risked, Math.Min(samples, Math.Max(split, block)));
        FailingPoints failing = Extrapolation.Failing(emulator, inputs(0, risked) with { Count = risked }, workers);
        List<string> warnings = [.. Extrapolation.Warnings(emulator, prediction, failing)];
        foreach ((int o, NetworkOutput networkOutput) in program.Outputs.Index())
        {
            double[] caused = Array.ConvertAll(attribution.Caused, byTarget => byTarget[o].Average());
            double[] shares = ModelShares(emulator, networkOutput, caused);
            Variation[] columns = workers.Map(networkOutput.Columns.Count, c =>
                Describe(networkOutput, draws[o][c], prediction.Columns[o][c], [.. causes.Zip(shares)])
            );
            foreach ((string name, Variation variation) in networkOutput.Columns.Zip(columns))
                outputs[name] = variation;
            double emulatorShare = columns.Average(column => column.EmulatorShares.Values.Sum());
            int worst = shares.IndexOf(shares.Max());
            string mend = worst < emulator.Models.Length ? $"model '{causes[worst]}'" : "the whole network";
            if (emulatorShare > LargeShare && emulator.Targets.Contains(networkOutput.Output.Name))
                warnings.Add(
                    $"{Spelling.Percent(emulatorShare)} of the variance of '{networkOutput.Output.Name}' is "
                        + $"the emulators' own error. More runs of {mend} would help most."
                );
        }

        meter.Advance(0.3);
        return new(outputs, failing.Shares, warnings);
    }

    /// <summary>
    /// From the variance that each use causes to each model's share, and last that of any composite emulators. What a
    /// field's basis leaves out is its own model's error.
    /// </summary>
    private static double[] ModelShares(Emulator emulator, NetworkOutput networkOutput, double[] caused)
    {
        caused[networkOutput.Use] += networkOutput.Bounds.IsNone ? networkOutput.Fitted.Basis?.LeftOut.Sum() ?? 0 : 0;
        if (!(caused.Sum() > 0))
            caused[networkOutput.Use] = 1;
        ILookup<Graph.ModelEmulator, double> byModel = emulator
            .Uses.Zip(caused)
            .ToLookup(pair => pair.First.Model, pair => pair.Second);
        double total = caused.Sum();
        return
        [
            .. emulator.Models.Select(model => byModel[model.Emulator].Sum() / total),
            caused[emulator.Uses.Length..].Sum() / total,
        ];
    }

    private static Variation Describe(
        NetworkOutput output,
        double[] draws,
        PredictedColumn predicted,
        (string Cause, double Share)[] shares
    )
    {
        // A class comes up or not with the variance p (1 - p), of which only the doubt about p is the emulator's.
        Guard.That(
            draws.Any(double.IsFinite),
            $"'{predicted.Name}' is undefined wherever the inputs were drawn. Check its formula or loop, and "
                + "the inputs' ranges."
        );
        static double Mean(IEnumerable<double>? values) =>
            (values ?? []).Where(double.IsFinite).DefaultIfEmpty().Average();
        double variance = Mean(predicted.Variances);
        double error = Math.Max(0, variance - Mean(predicted.Noises));
        double total = output.Variable.IsText
            ? Math.Max(variance, Mean(predicted.Means.Select(p => p * (1 - p))))
            : variance;
        return new(
            draws.All(double.IsFinite) ? draws : Statistics.Finite(draws),
            output.Fitted.Output.Variable.IsWhole,
            Statistics.Square(Statistics.MeanAndSd(Statistics.Finite(predicted.Means)).Sd),
            total - error,
            Array.ConvertAll(shares, one => (one.Cause, one.Share * error))
        );
    }
}
