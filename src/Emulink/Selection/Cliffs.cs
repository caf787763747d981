using Emulink.Numerics;
using Emulink.Variables;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Selection;

/// <summary>
/// Looks for an output whose runs lie on two surfaces with a jump between them, as when a flame goes out. It fits a
/// polynomial, splits the runs by their residuals, and asks whether one step between the groups explains what was left.
/// </summary>
internal static class Cliffs
{
    /// <summary>One run apart is an outlier, and two may be a peak.</summary>
    private const int FewestApart = 3;

    /// <summary>
    /// The best split of normal residuals divides their variance by 3, and of a sine wave by 5. A step must divide it by
    /// this much.
    /// </summary>
    private const double LeastGain = 10;

    /// <summary>A step that is smaller than this share of the output's range does little harm.</summary>
    private const double LeastJump = 0.15;

    /// <summary>The split is chosen to fit, so it needs this many runs for each term of the polynomial.</summary>
    private const int RunsPerTerm = 3,
        FewestRuns = 20;

    private const int MostRows = 300,
        MostTerms = 40;

    public static string? Find(OutputRuns runs, DesignPoints design, Table table)
    {
        if (runs.Output.Variable is not NumberVariable || runs.IsConstant || design.Count < FewestRuns)
            return null;

        // The points are in random order, so the first are a fair sample.
        int count = Math.Min(design.Count, MostRows);
        double[] values = design.Means(runs.Columns[0])[..count];
        double[][] linear = Array.ConvertAll(design.Inputs, column => column[..count]);
        double[][] terms =
        [
            Arrays.Filled(count, 1.0),
            .. linear,
            .. linear
                .SelectMany((a, k) => linear.Take(k + 1).Select(b => a.Zip(b, (x, y) => x * y).ToArray()))
                .Take(MostTerms),
        ];
        int most = Math.Min(MostTerms, count / RunsPerTerm);

        // Without products of inputs that have few levels, an interaction would pass for a step.
        if (terms.Length > most && (linear.Length >= most || design.Warpable.Length < linear.Length - 1))
            return null;
        Matrix<double> x = Matrix<double>.Build.DenseOfColumnArrays(
            terms.Length > most ? terms[..(linear.Length + 1)] : terms
        );
        (bool[] isApart, double jump, double gain) = BestStep(x, values);
        if (!(gain > LeastGain && Math.Abs(jump) > LeastJump * (values.Max() - values.Min())))
            return null;
        int[] rows = [.. design.Rows.Take(count).Where((_, i) => isApart[i]).Select(same => same.Min())];
        return $"'{runs.Output.Name}' seems to have a cliff: in {(count < design.Count ? "at least " : "")}"
            + $"{Spelling.Count(rows.Length, "run")} (the first: {table.Where(rows.Min())}) it is about "
            + $"{RangeText.Of(Math.Abs(jump), Math.Abs(jump), digits: 2)} {(jump < 0 ? "below" : "above")} the trend of "
            + "the others. An emulator smooths over a cliff, which spoils it on both sides and can keep a loop from "
            + "settling. If you need no numbers from those runs, as after a blow-out, write NA for their outputs, and "
            + "add an output of type category that says which side each run is on.";
    }

    /// <summary>
    /// The smaller group, its step from the rest, and the factor by which that step divides the residuals' variance.
    /// Groups are grown from each end of the residuals, a run at a time.
    /// </summary>
    private static (bool[] IsApart, double Jump, double Gain) BestStep(Matrix<double> x, double[] values)
    {
        // The small ridge allows for terms that repeat each other.
        Matrix<double> normal = x.TransposeThisAndMultiply(x) + Matrix<double>.Build.DenseDiagonal(x.ColumnCount, 1e-9);
        double[][] hat = (x * normal.Cholesky().Solve(x.Transpose())).ToRowArrays();
        double middle = values.Average();
        double[] centred = Array.ConvertAll(values, value => value - middle);
        double[] residuals = [.. centred.Select((value, i) => value - Vectors.Dot(hat[i], centred))];
        double total = Vectors.Dot(residuals, residuals);
        (bool[] IsApart, double Jump, double Gain) best = ([], 0, 0);
        foreach (int sign in (int[])[-1, 1])
        {
            bool[] isApart = new bool[values.Length];

            // What the polynomial leaves of the group's indicator.
            double[] step = new double[values.Length];
            double jump = 0;
            for (int size = 1; size <= values.Length / 2; size++)
            {
                int next = Arrays
                    .Indices(values.Length)
                    .Where(i => !isApart[i])
                    .MaxBy(i => sign * (residuals[i] - (jump * step[i])));
                isApart[next] = true;
                step[next]++;
                Vectors.AddScaled(step, -1, hat[next]);
                jump = Vectors.Dot(step, residuals) / Vectors.Dot(step, step);
                double gain = total / Math.Max(total - (jump * Vectors.Dot(step, residuals)), 1e-12 * total);
                if (size >= FewestApart && gain > best.Gain)
                    best = ([.. isApart], jump, gain);
            }
        }

        return best;
    }
}
