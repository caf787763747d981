using System.Numerics;
using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>
/// Distributions come from one joint draw through the network at each of many quasi-random inputs. The variance is
/// split in closed form at the first of those: Var y = Var(mean) + E(noise) + E(emulator variance), with the last dealt
/// among the models by <see cref="VarianceAttribution"/>.
/// </summary>
internal static class Propagator
{
    private const int UsualSamples = 32_768,
        SplitPoints = 2048;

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
        Rng random = new(options.Seed);
        Plan plugIn = emulator.Plan(Linking.PlugIn);
        int width = plugIn.InputSlots + plugIn.Outputs.Sum(networkOutput => networkOutput.Columns.Count);
        int samples = options.Samples
            ?? Math.Min(UsualSamples, 1 << BitOperations.Log2((ulong)(Limits.Cells / 2 / width)));
        Guard.That(
            (long)samples * width <= Limits.Cells,
            $"{samples:N0} samples make {(long)samples * width:N0} numbers, and the limit is "
                + $"{Limits.Cells:N0}. Ask for fewer samples."
        );
        double[][] unit = new Sobol(emulator.Inputs.Count).Points(samples, random.Branch(0));

        DrawnOutput[] draws = new DrawLayout(emulator.Plan(Linking.Draws), 1, samples, options.Seed).Run(
            InputSampler.At(emulator.Network, unit),
            scattered: true,
            workers,
            ProgressMeter.Part(meter.Advance, 0.4)
        );

        int split = Math.Clamp(
            samples / 16,
            Math.Min(samples, 256),
            SampleBudget.Points(emulator, SplitPoints, calls: 2)
        );
        Points few = InputSampler.At(emulator.Network, Array.ConvertAll(unit, column => column[..split]));
        Prediction prediction = emulator.Predictor.Predict(
            few,
            new()
            {
                Seed = options.Seed,
                Threads = options.Threads,
                Draws = 200,
            },
            cancellation
        );
        meter.Advance(0.3);
        VarianceAttribution attribution = VarianceAttribution.Measure(plugIn, plugIn.Outputs, few, workers);
        OrderedDictionary<string, Variation> outputs = [];
        List<string> warnings = [.. Extrapolation.Warnings(emulator, prediction)];
        foreach ((int o, NetworkOutput networkOutput) in plugIn.Outputs.Index())
        {
            double[] shares = ModelShares(
                emulator,
                networkOutput,
                Array.ConvertAll(attribution.Caused, byTarget => byTarget[o].Average())
            );
            Variation[] columns = workers.Map(networkOutput.Columns.Count, c =>
                Describe(emulator, networkOutput.Variable, draws[o].Columns[c], prediction.Columns[o][c], shares)
            );
            foreach ((string name, Variation variation) in networkOutput.Columns.Zip(columns))
                outputs[name] = variation;
            double emulatorShare = columns.Average(column => column.EmulatorShares.Values.Sum());
            if (emulatorShare > LargeShare && emulator.Targets.Contains(networkOutput.Output.Name))
                warnings.Add(
                    $"{Spelling.Percent(emulatorShare)} of the variance of '{networkOutput.Output.Name}' is "
                        + $"the emulators' own error. More runs of model "
                        + $"'{emulator.Models[shares.IndexOf(shares.Max())].Name}' would help most."
                );
        }

        meter.Advance(0.3);
        return new(outputs, warnings);
    }

    /// <summary>
    /// From the variance that each use causes to each model's share. What a field's basis leaves out is its own model's
    /// error.
    /// </summary>
    private static double[] ModelShares(Emulator emulator, NetworkOutput networkOutput, double[] caused)
    {
        caused[networkOutput.Use] += networkOutput.Fitted.Basis?.LeftOut.Sum() ?? 0;
        if (!(caused.Sum() > 0))
            caused[networkOutput.Use] = 1;
        return Array.ConvertAll(emulator.Models, model =>
            caused.Where((_, use) => emulator.Uses[use].Model == model.Emulator).Sum() / caused.Sum()
        );
    }

    private static Variation Describe(
        Emulator emulator,
        Variable variable,
        double[] draws,
        PredictedColumn predicted,
        double[] shares
    )
    {
        // A class comes up or not with the variance p (1 - p), of which only the doubt about p is the emulator's.
        bool isClass = variable.IsText;
        Guard.That(
            draws.Any(double.IsFinite),
            $"'{predicted.Name}' is undefined wherever the inputs were drawn. Check its formula or loop, and "
                + "the inputs' ranges."
        );
        double variance = Statistics.Finite(predicted.Variances!).DefaultIfEmpty().Average(),
            total = isClass ? Math.Max(variance, predicted.Means.Average(p => p * (1 - p))) : variance;
        double noise = isClass
                ? total - variance
                : Statistics.Finite(predicted.Noises ?? []).DefaultIfEmpty().Average(),
            error = Math.Max(0, total - noise);
        return new(
            Statistics.Finite(draws),
            variable.IsWhole,
            Statistics.Square(Statistics.MeanAndSd(Statistics.Finite(predicted.Means)).Sd),
            noise,
            [.. emulator.Models.Zip(shares, (model, share) => (model.Name, share * error))]
        );
    }
}
