using Emulink.Evaluation;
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
        HashSet<string> Sources(Output output) =>
            [.. emulator.Network.UsesBehind([output.Name]).SelectMany(use => emulator.Uses[use].Inputs)];
        Output[] outputs =
        [
            .. targets,
            .. emulator
                .Outputs.Where(output => !output.Variable.IsNumber && !emulator.Targets.Contains(output.Name))
                .Take(MostOthers),
        ];
        Choice[] choices = [.. outputs.Select(output => Choose(emulator, output, Sources(output), sensitivity))];
        Input[] moved = [.. choices.SelectMany(choice => choice.Inputs).Distinct()];
        int count = StopCount(pictures: choices.Sum(choice => choice.Inputs.Length), subject.Width);
        Dictionary<(string Output, string Input), Slice> slices = [];
        foreach ((int done, Input input) in moved.Index())
        {
            subject.Progress.Report(new("Slicing", (double)done / moved.Length));
            (double[] stops, Prediction prediction) = Sweep(subject, input, count);
            foreach (
                Output output in choices.Where(choice => choice.Inputs.Contains(input)).Select(choice => choice.Output)
            )
                slices[(output.Name, input.Name)] = new(
                    input,
                    stops,
                    Curves(output, prediction.Columns[emulator.Outputs.ToList().IndexOf(output)], input, stops)
                );
        }

        Slice[] SlicesOf(Choice choice) => [.. choice.Inputs.Select(input => slices[(choice.Output.Name, input.Name)])];
        return [.. choices.Select(choice => new Slices(choice.Output, SlicesOf(choice), choice.Movable))];
    }

    /// <summary>Of the inputs that reach an output and can move, takes those with the largest total indices.</summary>
    private static Choice Choose(Emulator emulator, Output output, HashSet<string> sources, Sensitivity? sensitivity)
    {
        Input[] movable = [.. emulator.Inputs.Where(input => sources.Contains(input.Name) && Varies(emulator, input))];
        IReadOnlyDictionary<string, InputEffect>? effects = sensitivity?.Outputs.GetValueOrDefault(output.Name);
        Input[] chosen = [.. movable.OrderByDescending(input => effects?[input.Name].Total.Value).Take(MostInputs)];
        return new(output, chosen, movable.Length);
    }

    /// <summary>
    /// The fewer the pictures, the more stops each can have, which a wavy output needs. The count is odd, so that one
    /// stop lies at the middle.
    /// </summary>
    private static int StopCount(int pictures, int predictionWidth)
    {
        int affordable = Math.Min(1200 / Math.Max(1, pictures), 100_000 / predictionWidth);
        return Math.Clamp(affordable, FewestStops, MostStops) | 1;
    }

    private static bool Varies(Emulator emulator, Input input) =>
        input.IsCategory
            ? input.Classes.Count > 1
            : !input.IsField
                && InputSampler.DistributionOf(emulator.Network, input) is var distribution
                && distribution.Quantile(0.01) < distribution.Quantile(0.99);

    private static (double[] Stops, Prediction Prediction) Sweep(Subject subject, Input input, int count)
    {
        Emulator emulator = subject.Emulator;
        Distribution? distribution = input.IsCategory ? null : InputSampler.DistributionOf(emulator.Network, input);
        double edge = distribution is { IsBounded: false } ? 0.005 : 0;
        double[] unit = distribution is null
            ? [.. input.Classes.Take(MostClasses).Select((_, c) => (c + 0.5) / input.Classes.Count)]
            : [.. Enumerable.Range(0, count).Select(k => edge + ((1 - (2 * edge)) * k / (count - 1)))];
        Points points = InputSampler.At(
            emulator.Network,
            [
                .. emulator.Network.Axes.Select(axis =>
                    axis.Input.Name == input.Name ? unit : Arrays.Filled(unit.Length, 0.5)
                ),
            ],
            other => InputSampler.DistributionOf(emulator.Network, other)
        );
        PredictOptions options = new() { Seed = subject.Options.Seed, Threads = subject.Options.Threads };
        return (
            [.. unit.Select((u, k) => distribution is null ? k : new InputRegion(input, distribution).At(u))],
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

    /// <summary>The inputs to slice an output through, and how many there were to choose from.</summary>
    private sealed record Choice(Output Output, Input[] Inputs, int Movable);
}
