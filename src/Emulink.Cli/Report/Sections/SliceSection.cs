using Emulink.Variables;
using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>Each output as one input at a time moves, on one scale so that the inputs can be compared.</summary>
internal static class SliceSection
{
    public static Html Of(Findings findings) =>
        Section(
            "slices",
            "What does each input do?",
            "Each picture moves one input through its range, and holds the others still.",
            [
                Note(Held(findings)),
                Capped(findings.Targets.Length, findings.Emulator.Targets.Count, "output", "that come first"),
                .. findings.Slices.Select(slices =>
                    Topic(Wording.WithUnit(slices.Output.Name, slices.Output.Unit), Pictures(findings, slices))
                ),
            ]
        );

    private static string Held(Findings findings)
    {
        const int Most = 30;
        string Middle(Input input)
        {
            if (input.IsCategory || input.IsField)
                return input.IsField ? "as in one of the runs" : $"= {input.Classes[input.Classes.Count / 2]}";
            Distribution distribution = findings.Description.Distributions[input.Name];
            double spread = distribution.Quantile(0.99) - distribution.Quantile(0.01);
            return $"= {Wording.Value(new InputRegion(input, distribution).At(0.5), spread)} {input.Unit}".TrimEnd();
        }

        IReadOnlyList<Input> inputs = findings.Emulator.Inputs;
        if (inputs.Count == 1)
            return "This network has only one input, so the pictures show all that it does.";
        string listed = string.Join("; ", inputs.Take(Most).Select(input => $"{input.Name} {Middle(input)}"));
        string rest = inputs.Count > Most ? $"; and {inputs.Count - Most} more, each at its middle" : "";
        return $"Held at: {listed}{rest}.";
    }

    private static Html?[] Pictures(Findings findings, Slices slices)
    {
        Output output = slices.Output;
        if (slices.Shown.Length == 0)
            return [Sentence("None of its inputs is a number or a class that varies, so there is nothing to move.")];
        double[] extent =
        [
            .. slices
                .Shown.SelectMany(slice => slice.Curves)
                .SelectMany(curve => (double[])[.. curve.Lower, .. curve.Upper, .. curve.Mean]),
        ];
        if (!output.Variable.IsText && extent.Min() == extent.Max())
            return [Sentence($"It stays at {Wording.Value(extent[0], 0)} whichever input moves.")];

        Axis height = output.Variable.IsText
            ? Axis.OfProbability($"chance of each {output.Name}")
            : Axis.Over(Wording.WithUnit(output.Name, output.Unit), extent);
        Html? capped = Capped(
            slices.Shown.Length,
            slices.Inputs,
            "input",
            findings.Targets.Contains(output) ? "that matter most" : "that come first"
        );
        int mostClasses = output.Kind == OutputKind.Field ? Slicer.MostCurves : Slicer.MostClasses;
        Html? classesCapped = NoteIf(
            slices.Shown.Any(slice => slice.Input.Classes.Count > mostClasses),
            $"Only the first {mostClasses} classes of an input are shown."
        );
        if (output.Kind == OutputKind.Field)
        {
            Html fields = Grid(slices.Shown.Select(slice => OfField(output, slice, height)));
            return
            [
                Figure(
                    fields,
                    "The whole field at a few values of each input, with 95% bands. "
                        + "Curves far apart mean that the input matters."
                ),
                capped,
                classesCapped,
                FieldPictures.Averaged(output),
            ];
        }

        Curve[] all = slices.Shown[0].Curves;
        int[] lines =
        [
            .. Enumerable
                .Range(0, all.Length)
                .OrderByDescending(c => slices.Shown.Max(slice => slice.Curves[c].Mean.Max()))
                .Take(Slicer.MostCurves)
                .Order(),
        ];
        Html grid = Grid(slices.Shown.Select(slice => OfNumbers(slice, lines, Along(findings, slice), height)));
        Html figure = output.Variable.IsText
            ? Figure($"{Key(lines.Select(c => all[c].Name))}{grid}", ClassCaption(slices))
            : Figure(grid, NumberCaption(findings, output));
        return
        [
            figure,
            capped,
            classesCapped,
            NoteIf(lines.Length < all.Length, $"Of {all.Length} classes, the {lines.Length} likeliest are shown."),
        ];
    }

    private static string ClassCaption(Slices slices)
    {
        bool hasDots = slices.Shown.Any(slice => slice.Input.IsCategory);
        string dots = hasDots ? " Dots side by side follow the order of the key." : "";
        return $"The chance of each class, with its 95% interval.{dots}";
    }

    private static string NumberCaption(Findings findings, Output output)
    {
        bool isNoisy = findings.Splits.GetValueOrDefault(output.Name)?.Noise > 0;
        string noise = isNoisy ? ", which includes the simulators' noise" : "";
        return $"The prediction in its 95% interval{noise}. "
            + "Flat means that the input does little here; wide, that the result is unsure.";
    }

    private static Axis Along(Findings findings, Slice slice)
    {
        Input input = slice.Input;
        double[] stops = slice.Stops;
        string title = Wording.WithUnit(input.Name, input.Unit);
        return input.IsCategory ? Axis.OfClasses(title, [.. input.Classes.Take(stops.Length)])
            : findings.Description.Distributions[input.Name].Family is "loguniform" or "lognormal"
            && stops[^1] >= 100 * stops[0]
                ? Axis.Logarithmic(title, stops[0], stops[^1])
            : Axis.Over(title, stops, margin: input.IsInteger ? 0.04 : 0, whole: input.IsInteger);
    }

    private static Html OfNumbers(Slice slice, int[] lines, Axis along, Axis height)
    {
        Plot plot = new(along, height);
        foreach ((int series, Curve curve) in lines.Select(c => slice.Curves[c]).Index())
        {
            // Classes and whole numbers have nothing between them for a line to cross, so each curve gets a mark,
            // side by side in the order of the key.
            double[] beside = Array.ConvertAll(slice.Stops, stop =>
                stop + (0.12 * (series - ((lines.Length - 1) / 2.0)))
            );
            if (slice.Input.IsCategory || (slice.Input.IsInteger && beside.Distinct().Count() <= Slicer.MostClasses))
                plot.Stems(beside.Zip(curve.Lower, curve.Upper).Distinct(), series)
                    .Dots(beside.Zip(curve.Mean).Distinct(), series);
            else
                plot.Curve(slice.Stops, curve, series);
        }

        return plot.Draw();
    }

    private static Html OfField(Output field, Slice slice, Axis height)
    {
        Plot plot = new(FieldPictures.Columns(field), height);
        foreach ((int series, Curve curve) in slice.Curves.Index())
            plot.Curve(FieldPictures.Positions(field), curve, series);
        Html title = $"<p class=\"key\"><b>{Wording.WithUnit(slice.Input.Name, slice.Input.Unit)}</b></p>";
        return $"<div>{title}{Key(slice.Curves.Select(curve => curve.Name))}{plot.Draw()}</div>";
    }
}
