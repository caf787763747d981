using Emulink.Numerics;

namespace Emulink.Variables;

/// <summary>
/// Many columns that vary together. Its features, and the components that are emulated, are its coefficients on a
/// basis.
/// </summary>
internal sealed class FieldVariable : Variable
{
    /// <summary>A field that nothing feeds keeps all but this share of its variance.</summary>
    private const double NegligibleShare = 1e-6;

    public override OutputKind Kind => OutputKind.Field;

    public override bool IsNumber => false;

    /// <summary>A few components hold most of a typical field.</summary>
    public override int DesignAxes(Input input) => 3;

    public override string Describe(Output output, IReadOnlyList<string> classes) => Shape(output.Columns.Count);

    public override string Shape(int columns) => $"a field of {Spelling.Count(columns, "column")}";

    public override IReadOnlyList<string> NumberNames(
        string name,
        IReadOnlyList<string> columns,
        IReadOnlyList<string> classes
    ) => columns;

    /// <summary>One of the known fields. Given random numbers, it is blended with up to a half of another.</summary>
    public override double[][] At(double[] places, InputRegion region)
    {
        double[][] known = region.Fields!;
        int[] rows = InputRegion.Choose(places, known[0].Length);
        if (region.Random is not { } random)
            return Array.ConvertAll(known, column => column.At(rows));
        (int Row, int Other, double Share)[] blends = Array.ConvertAll(rows, row =>
            (row, random.Below(known[0].Length), random.Uniform() / 2)
        );
        return Array.ConvertAll(known, column =>
            Array.ConvertAll(blends, blend => double.Lerp(column[blend.Row], column[blend.Other], blend.Share))
        );
    }

    public override double[][] Coordinates(Table points, InputRegion region)
    {
        double span = Math.Sqrt(region.Fields!.Sum(column => Statistics.Square(column.Max() - column.Min())));
        return Array.ConvertAll(Read(points, region.Input), column =>
            Array.ConvertAll(column, x => span > 0 ? x / span : 0)
        );
    }

    public override InputEncoding Encode(Input input, Table runs, EncodingContext context)
    {
        double[][] columns = Read(runs, input);
        double[][] rows = Arrays.Transpose(columns);
        if (context.Sent is { } sent)
            WarnIfOff(sent, rows, input, context);
        FieldBasis basis = context.Sent ?? OwnBasis(rows, context.Workers);
        return InputEncoding.Spanning(input, basis.Project(columns)) with { Basis = basis };
    }

    public override double[][] Decode(double[][] features, int count, InputEncoding encoding, InputRegion region) =>
        encoding.Basis!.Restore(features, count);

    public override OutputRuns ReadRuns(Table table, Output output, string[]? classes = null)
    {
        Guard.That(
            output.Columns.Count > 0,
            $"The field '{output.Name}' has no columns. Name the columns that make it up."
        );
        return base.ReadRuns(table, output, classes);
    }

    private static void WarnIfOff(FieldBasis sent, double[][] rows, Input input, EncodingContext context)
    {
        double missed = sent.Misfit(rows).Sum();
        double whole = (sent with { Components = [] }).Misfit(rows).Sum();
        if (missed > (5 * sent.LeftOut.Sum()) + (1e-4 * whole))
            context.Warn(
                Invariant(
                    $"its runs of the field '{input.Name}' lie off the basis of the model that gives it: "
                        + $"{100 * missed / whole:F2}% of their variation cannot be seen. Use fields like those "
                        + $"that the earlier model gives."
                )
            );
    }

    /// <summary>Each component is one more input, so there are at most a quarter as many as runs.</summary>
    private static FieldBasis OwnBasis(double[][] rows, Workers workers)
    {
        FieldBasis all = FieldBasis.Of(rows, workers);
        double[] shares =
        [
            .. all.Components.Select((_, k) => rows.Sum(row => Statistics.Square(all.Coefficient(row, k)))),
        ];
        int most = Math.Min(shares.Length, Math.Max(1, rows.Length / 4));
        int count = 0;
        while (count < most && shares[count..].Sum() > NegligibleShare * shares.Sum())
            count++;
        return all.Truncated(count, rows);
    }
}
