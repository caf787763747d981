using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Cli.Report;

/// <summary>Predictions in a row, with their 95% intervals.</summary>
internal sealed record Curve(string Name, double[] Mean, double[] Lower, double[] Upper)
{
    public Curve Averaged(int most) =>
        new(Name, Thinning.Averages(Mean, most), Thinning.Averages(Lower, most), Thinning.Averages(Upper, most));
}

/// <summary>One output as one input moves.</summary>
/// <param name="Input">The input.</param>
/// <param name="Stops">The values that it takes or, for a category, the positions of its classes.</param>
/// <param name="Curves">
/// One along the stops, or one for each class. For a field, one along its columns for each of a few stops.
/// </param>
internal sealed record Slice(Input Input, double[] Stops, Curve[] Curves);

/// <summary>An output's slices, and how many inputs it might have been sliced through.</summary>
internal sealed record Slices(Output Output, Slice[] Shown, int Inputs);

/// <summary>Moves one input at a time through its range, with the others at the middle of theirs.</summary>
internal static class Slicer
{
    public const int MostInputs = 9,
        MostClasses = 12,
        MostCurves = 6;

    private const int FewestStops = 61,
        MostStops = 301,
        MostOthers = 4;

    /// <summary>
    /// Slices the targets, and the fields and categories on the way to them, which are hard to imagine from scores.
    /// </summary>
    public static Slices[] Cut(Subject subject, Output[] targets, Sensitivity? sensitivity)
    {
        Emulator emulator = subject.Emulator;
        Dictionary<string, HashSet<string>> sources = emulator.Inputs.ToDictionary(
            input => input.Name,
            input => new HashSet<string> { input.Name }
        );
        foreach (Use use in emulator.Uses)
        {
            foreach (string output in use.Outputs)
                sources[output] = [.. use.Inputs.SelectMany(name => sources[name])];
        }

        Output[] outputs =
        [
            .. targets,
            .. emulator
                .Outputs.Where(output => !output.Variable.IsNumber && !emulator.Targets.Contains(output.Name))
                .Take(MostOthers),
        ];
        Input[][] movable = Array.ConvertAll(outputs, output =>
            emulator
                .Inputs.Where(input => sources[output.Name].Contains(input.Name) && Varies(emulator, input))
                .ToArray()
        );
        Input[][] chosen =
        [
            .. outputs.Select(
                (output, o) =>
                    movable[o]
                        .OrderByDescending(input =>
                            sensitivity?.Outputs.GetValueOrDefault(output.Name)?[input.Name].Total.Value
                        )
                        .Take(MostInputs)
                        .ToArray()
            ),
        ];
        Input[] moved = [.. chosen.SelectMany(inputs => inputs).Distinct()];

        // Few pictures can afford to be fine, which a wavy output needs. An odd count has a stop at the middle.
        int count =
            Math.Clamp(
                Math.Min(1200 / Math.Max(1, chosen.Sum(inputs => inputs.Length)), 100_000 / subject.Width),
                FewestStops,
                MostStops
            ) | 1;
        Dictionary<(string Output, string Input), Slice> slices = [];
        foreach ((int done, Input input) in moved.Index())
        {
            subject.Progress.Report(new("Slicing", (double)done / moved.Length));
            (double[] stops, Prediction prediction) = Sweep(subject, input, count);
            foreach (Output output in outputs.Where((_, o) => chosen[o].Contains(input)))
                slices[(output.Name, input.Name)] = new(
                    input,
                    stops,
                    Curves(output, prediction.Columns[emulator.Outputs.ToList().IndexOf(output)], input, stops)
                );
        }

        return
        [
            .. outputs.Select(
                (output, o) =>
                    new Slices(
                        output,
                        Array.ConvertAll(chosen[o], input => slices[(output.Name, input.Name)]),
                        movable[o].Length
                    )
            ),
        ];
    }

    private static bool Varies(Emulator emulator, Input input) =>
        input.IsCategory
            ? input.Classes.Count > 1
            : !input.IsField
                && InputSampler.DistributionOf(emulator.Network, input) is var law
                && law.Quantile(0.01) < law.Quantile(0.99);

    private static (double[] Stops, Prediction Prediction) Sweep(Subject subject, Input input, int count)
    {
        Emulator emulator = subject.Emulator;
        Distribution? law = input.IsCategory ? null : InputSampler.DistributionOf(emulator.Network, input);
        double edge = law is { IsBounded: false } ? 0.005 : 0;
        double[] unit = law is null
            ? [.. input.Classes.Take(MostClasses).Select((_, c) => (c + 0.5) / input.Classes.Count)]
            : [.. Enumerable.Range(0, count).Select(k => edge + ((1 - (2 * edge)) * k / (count - 1)))];
        Points points = InputSampler.At(
            emulator.Network,
            [.. emulator.Inputs.Select(other => other.Name == input.Name ? unit : Arrays.Filled(unit.Length, 0.5))]
        );
        PredictOptions options = new() { Seed = subject.Options.Seed, Threads = subject.Options.Threads };
        return (
            [.. unit.Select((u, k) => law?.Quantile(u) ?? k)],
            emulator.Predictor.Predict(points, options, subject.Cancellation)
        );
    }

    private static Curve[] Curves(Output output, PredictedColumn[] columns, Input input, double[] stops)
    {
        if (output.Kind != OutputKind.Field)
        {
            int prefix = output.Variable.IsText ? $"{output.Name}_p_".Length : 0;
            return Array.ConvertAll(columns, column => new Curve(
                column.Name[prefix..],
                column.Means,
                column.Lowers!,
                column.Uppers!
            ));
        }

        int[] few = input.IsCategory
            ? [.. Enumerable.Range(0, Math.Min(stops.Length, MostCurves))]
            : [0, stops.Length / 2, stops.Length - 1];
        return Array.ConvertAll(few, k =>
            new Curve(
                input.IsCategory ? input.Classes[k] : Wording.Value(stops[k], stops[^1] - stops[0]),
                Array.ConvertAll(columns, column => column.Means[k]),
                Array.ConvertAll(columns, column => column.Lowers![k]),
                Array.ConvertAll(columns, column => column.Uppers![k])
            ).Averaged(FieldPictures.MostColumns)
        );
    }
}
