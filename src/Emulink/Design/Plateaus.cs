using Emulink.Variables;

namespace Emulink.Design;

/// <summary>
/// Finds a cap or a floor that is not declared. An emulator is never sure beside its kink, so a design spends run after
/// run there.
/// </summary>
internal static class Plateaus
{
    /// <summary>Four runs may agree by a symmetry in two inputs.</summary>
    private const int FewestRuns = 5;

    /// <summary>With a smaller share of distinct values, an output is rounded or moves in steps.</summary>
    private const double LeastDistinct = 0.9;

    /// <summary>Further from the other values than this share of their range, it is a jump or a mark of failure.</summary>
    private const double MostGap = 0.25;

    public static IEnumerable<string> Of(ModelState modelState)
    {
        Model model = modelState.Model;
        Table runs = modelState.Worked;
        if (runs.RowCount == 0)
            yield break;

        // A product is zero all along an edge of its ranges, with no kink.
        IEnumerable<int> atEdges = model
            .Inputs.Where(input => input.Variable is { IsNumber: true, IsWhole: false })
            .SelectMany(input => AtEnds(runs.Numbers(input.Name)));
        int[] inside = [.. Enumerable.Range(0, runs.RowCount).Except(atEdges)];
        foreach (Output output in model.Outputs.Where(output => output.Kind == OutputKind.Smooth))
        {
            double[] values = runs.Numbers(output.Name);
            (double least, double most) = (values.Min(), values.Max());
            double[] between = Array.FindAll(values, value => value > least && value < most);
            if (between.Distinct().Count() < Math.Max(FewestRuns, LeastDistinct * between.Length))
                continue;
            bool IsFlatAt(double end) =>
                inside.Count(row => values[row] == end) >= FewestRuns
                && between.Min(value => Math.Abs(value - end)) < MostGap * (between.Max() - between.Min());
            string Advice(double end, string bounds) =>
                Invariant(
                    $"Model '{model.Name}' gives exactly {end} for '{output.Name}' in many runs, and never passes it. "
                        + $"If that is its limit, declare bounds: {bounds} on the output, which can save many runs."
                );
            if (output.Least is null && IsFlatAt(least))
                yield return Advice(least, Invariant($"[{least}, null]"));
            if (output.Most is null && IsFlatAt(most))
                yield return Advice(most, Invariant($"[null, {most}]"));
        }
    }

    private static IEnumerable<int> AtEnds(double[] column)
    {
        (double low, double high) = (column.Min(), column.Max());
        return Enumerable.Range(0, column.Length).Where(i => low < high && (column[i] == low || column[i] == high));
    }
}
