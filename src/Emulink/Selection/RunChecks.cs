using Emulink.Numerics;
using Emulink.Variables;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Selection;

/// <summary>Looks at a table of runs for the slips that people make. It only warns.</summary>
internal static class RunChecks
{
    /// <summary>With fewer runs to spare than this, a good regression or a wide gap may be chance.</summary>
    private const int Spare = 7;

    /// <summary>
    /// An input of which the others explain more than this has under a third of its spread to itself.
    /// </summary>
    private const double Explained = 0.9;

    /// <summary>With this share of the runs alone in their classes, the column is no category.</summary>
    private const double LoneShare = 0.75;

    /// <summary>The regressions look at no more rows, or terms, than this.</summary>
    private const int MostRows = 300,
        MostTerms = 40;

    /// <summary>A value that stands apart from all the others, as a crashed run's does.</summary>
    public static string? Outlier(OutputRuns runs, Table table)
    {
        if (runs.Output.Variable is not { IsNumber: true, IsWhole: false } || runs.Rows.Length <= Spare)
            return null;
        double[] column = runs.Columns[0];
        double[] known = column.At(runs.Rows);
        foreach (double value in new[] { known.Min(), known.Max() })
        {
            double[] gaps = [.. known.Where(other => other != value).Select(other => Math.Abs(other - value)).Order()];
            int count = known.Length - gaps.Length;
            if (gaps.Distinct().Count() < Spare || count > gaps.Length)
                continue;

            // A peak or a long tail has other runs on its slopes, so theirs is a lopsided spread.
            double range = gaps[^1] - gaps[0];
            bool isLopsided = gaps[gaps.Length / 2] - gaps[0] > 0.7 * range;
            bool isApart =
                IsFillValue(value) ? gaps[0] > range / 2
                : value is 0 or -1 ? gaps[0] > range && count <= 1 + (known.Length / 8)
                : count == 1 && gaps[0] > (isLopsided ? 1e4 : 4) * range;
            if (isApart)
                return Invariant(
                    $"'{runs.Output.Name}' is {value:G7} in {Spelling.Count(count, "run")} (the first: "
                        + $"{table.Where(Array.IndexOf(column, value))}), far from all the others. If that "
                        + $"marks a failed run, write NA there, or declare it with --missing {value} (in a "
                        + $"network file, missing: [{value}])."
                );
        }

        return null;
    }

    public static string? BeyondBounds(OutputRuns runs, Table table)
    {
        bool Passes(int row) => runs.Columns.Any(column => IsBeyond(column[row], runs.Output, column.At(runs.Rows)));
        return runs.Output.IsBounded && runs.Rows.FirstOrDefault(Passes, -1) is >= 0 and int first
            ? $"'{runs.Output.Name}' lies beyond its bounds in the runs (the first: {table.Where(first)}), and no "
                + "prediction will. Check the bounds and that run."
            : null;
    }

    /// <summary>Classes that differ only in case, width, spaces, a last full stop or how accents are stored.</summary>
    public static IEnumerable<string> Respellings(string name, Table table)
    {
        string[] cells = [.. table.Text(name)];

        // East Asian keyboards type full-width copies of ASCII, which Unicode keeps in the same order.
        static char Narrow(char letter) =>
            letter is >= '\uFF01' and <= '\uFF5E' ? (char)(letter - '\uFF01' + '!') : letter;
        static string Key(string text) =>
            string.Concat(
                Accents
                    .Compose(string.Concat(text.Select(Narrow)).ToUpperInvariant())
                    .TrimEnd('.')
                    .Where(letter => letter != '_' && !char.IsWhiteSpace(letter))
            );
        return cells
            .CountBy(cell => cell)
            .OrderBy(pair => pair.Value)
            .Select(pair => pair.Key)
            .GroupBy(Key)
            .Where(same => same.Count() > 1)
            .Select(same =>
                $"'{name}' has the classes '{same.First()}' ({table.Where(Array.IndexOf(cells, same.First()))}) "
                + $"and '{same.Last()}'. If they are one class, spell it one way."
            );
    }

    /// <summary>A category in which hardly any class comes twice holds labels, or numbers that were read as text.</summary>
    public static string? LoneClasses(string name, Table table)
    {
        string[] cells = [.. table.Text(name).Where(cell => cell.Length > 0)];
        int lone = cells.CountBy(cell => cell).Count(pair => pair.Value == 1);
        if (lone < Spare || lone < LoneShare * cells.Length)
            return null;
        return $"{(lone == cells.Length ? "every run has" : Invariant($"{lone} of {cells.Length} runs have"))} a class of "
            + $"'{name}' that no other run has, such as '{cells.CountBy(cell => cell).First(pair => pair.Value == 1).Key}', "
            + "so next to nothing can be learnt about it. If it labels the runs, leave it out. If it holds numbers, write "
            + "them as plain numbers, with a column for each part of a complex number or a list.";
    }

    /// <summary>For the rows of a field that have some of its columns, but not all.</summary>
    public static string Incomplete(OutputRuns runs, int[] rows, Table table)
    {
        int FirstGap(int row) => Array.FindIndex(runs.Columns, column => !double.IsFinite(column[row]));
        bool EndsEarly(int row) => runs.Columns.Skip(FirstGap(row)).All(column => !double.IsFinite(column[row]));
        IReadOnlyList<string> columns = runs.Output.TableColumns;
        int earliest = rows.MinBy(FirstGap);
        return $"'{runs.Output.Name}' is incomplete in {Spelling.Count(rows.Length, "run")}, which "
            + $"{(rows.Length == 1 ? "is left out as a failed run" : "are left out as failed runs")}. The first column "
            + $"to be missing is '{columns[FirstGap(earliest)]}' ({table.Where(earliest)}). "
            + (
                rows.All(EndsEarly)
                    ? "If the simulator stops early at some state, fill the later cells with that state, such as 0 for "
                        + $"an empty tank. Or end the field at '{columns[FirstGap(earliest) - 1]}'."
                    : "Fill in those cells, or leave their columns out of the field."
            );
    }

    public static string? Seed(Input input, Table table) =>
        input.Variable.IsNumber
        && input.Name.ToUpperInvariant().Split(' ', '_', '-', '.')
            is [.., "SEED" or "RANDOMSEED" or "RNGSEED" or "RNG" or "REP" or "REPLICATE"]
        && table[input.Name].All(double.IsInteger)
            ? $"the input '{input.Name}' looks like a label of random runs, and not a setting. If it is, leave it "
                + "out by naming the others with --inputs, and the runs that differ only in it will count as noise."
            : null;

    /// <summary>The last input that follows from the others, in a straight line or a curve.</summary>
    public static string? Tie(string[] names, Table table)
    {
        int[] rows = [.. Arrays.Indices(table.RowCount).Where(row => row % (1 + (table.RowCount / MostRows)) == 0)];
        (string Name, double[] Values)[] inputs =
        [
            .. names
                .Select(name => (Name: name, Values: Standardised(table.Numbers(name).At(rows))))
                .Where(input => double.IsFinite(input.Values[0])),
        ];
        foreach (bool isCurved in (bool[])[false, true])
        {
            foreach ((string name, double[] values) in inputs.Reverse())
            {
                (string Name, double[] Values)[] others = Array.FindAll(inputs, other => other.Name != name);
                double[][] linear = Array.ConvertAll(others, other => other.Values);
                IEnumerable<double[]> products = linear.SelectMany(
                    (a, k) => linear.Take(k + 1).Select(b => a.Zip(b, (x, y) => x * y).ToArray())
                );
                string? twin = isCurved ? null : others.FirstOrDefault(other => Explains([other.Values], values)).Name;
                if (
                    twin is not null
                    || Explains([.. linear.Concat(isCurved ? products : []).Take(MostTerms + 1)], values)
                )
                    return $"the input '{name}' follows from {Spelling.List(twin is null ? [.. others.Select(other => other.Name)] : [twin])} "
                        + "in the runs. These inputs are tied there, but answers vary them independently, where "
                        + $"the emulator knows nothing. If '{name}' is another output or the rest of a sum, leave "
                        + "it out with --inputs. If they only go together, declare 'correlations'. To keep a search "
                        + "to a sum, add a formula for it and bound that, as in --at-most total=1.";
            }
        }

        return null;
    }

    /// <summary>A solver may miss a bound by its tolerance.</summary>
    private static bool IsBeyond(double value, Output output, double[] column) =>
        output.Clamp(value) != value && Math.Abs(output.Clamp(value) - value) > 1e-4 * (column.Max() - column.Min());

    private static bool IsFillValue(double value) =>
        Math.Abs(value) is >= 1e20 or 32767 or 32768 or 65535
        || Invariant($"{Math.Abs(value)}").Replace(".", "", StringComparison.Ordinal) is ['9', '9', ..] and var digits
            && digits.All(digit => digit == '9');

    private static double[] Standardised(double[] values)
    {
        (double mean, double sd) = Statistics.MeanAndSd(values);
        return Array.ConvertAll(values, value => (value - mean) / sd);
    }

    /// <summary>By the adjusted R² of a least-squares fit to standardised values.</summary>
    private static bool Explains(double[][] terms, double[] values)
    {
        int spare = values.Length - terms.Length - 1;
        if (terms.Length is 0 or > MostTerms || spare < Spare)
            return false;
        Matrix<double> x = Matrix<double>.Build.DenseOfColumnArrays([Arrays.Filled(values.Length, 1.0), .. terms]);
        Vector<double> y = Vector<double>.Build.DenseOfArray(values);

        // The small ridge allows for terms that repeat each other.
        Matrix<double> normal = x.TransposeThisAndMultiply(x) + Matrix<double>.Build.DenseDiagonal(x.ColumnCount, 1e-6);
        Vector<double> left = y - (x * normal.Cholesky().Solve(x.TransposeThisAndMultiply(y)));
        return left.DotProduct(left) / spare < 1 - Explained;
    }
}
