using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>Turns a model's inputs, in the user's units, into the features that its GPs see.</summary>
internal static class FeatureEncoder
{
    /// <summary>A field that nothing feeds keeps all but this share of its variance.</summary>
    private const double NegligibleShare = 1e-6;

    /// <summary>
    /// Rounds far below any nugget, so that a change of units gives the very same numbers, and so the very same chains.
    /// </summary>
    public static double Round(double scaled) => Math.Round(scaled * (1L << 34)) / (1L << 34);

    /// <summary>
    /// Chooses an input's scaling from the runs. <paramref name="sent"/> is the basis of the field that feeds it, if
    /// any.
    /// </summary>
    public static InputEncoding Encode(Input input, Table runs, FieldBasis? sent, Workers workers, Action<string> warn)
    {
        if (input.IsCategory)
        {
            input = input with { Classes = Classes(runs, input.Name, input.Classes) };
            double[] zeros = new double[input.Classes.Count];
            return new(input, zeros, 1, zeros, Statistics.Filled(zeros.Length, 1.0));
        }

        double[][] columns = Points.Columns(runs, input);
        FieldBasis? basis = input.IsField ? Basis(input, Transpose(columns), sent, workers, warn) : null;
        columns = basis is null ? columns : Project(basis, columns);
        double[] least = Array.ConvertAll(columns, column => column.Min());
        double[] most = Array.ConvertAll(columns, column => column.Max());
        double[] low = Array.ConvertAll(least, value => Math.Min(value, input.Low ?? value));
        double span = most.Select((value, k) => Math.Max(value, input.High ?? value) - low[k]).DefaultIfEmpty().Max();
        return new(input, low, span > 0 ? span : 1, least, most, basis);
    }

    /// <summary>
    /// The stated classes and then the others in the column, in an order that does not depend on that of the rows.
    /// </summary>
    public static string[] Classes(Table runs, string column, IEnumerable<string> stated)
    {
        string[] classes =
        [
            .. stated.Union(runs.Text(column).Where(cell => cell.Length > 0).Distinct().Order(StringComparer.Ordinal)),
        ];
        Guard.That(
            classes.Length <= Limits.Classes,
            $"{runs.Origin?.File ?? "The runs"}: column '{column}' has {classes.Length} classes, and the "
                + $"limit is {Limits.Classes}. If it holds numbers or names of runs, it is not a category."
        );
        return classes;
    }

    /// <summary>A column for each feature.</summary>
    public static double[][] Of(Table table, InputEncoding[] encodings) =>
        [
            .. encodings.SelectMany(encoding =>
                (
                    encoding.Basis is { } basis
                        ? Project(basis, Points.Columns(table, encoding.Input))
                        : Points.Columns(table, encoding.Input)
                ).Select(
                    (column, k) => Array.ConvertAll(column, value => Round((value - encoding.Low[k]) / encoding.Span))
                )
            ),
        ];

    public static double[][] Transpose(double[][] columns)
    {
        double[][] rows = new double[columns[0].Length][];
        for (int i = 0; i < rows.Length; i++)
        {
            rows[i] = new double[columns.Length];
            for (int j = 0; j < columns.Length; j++)
                rows[i][j] = columns[j][i];
        }

        return rows;
    }

    /// <summary>From a field's columns to a column for each coefficient.</summary>
    public static double[][] Project(FieldBasis basis, double[][] columns)
    {
        double[][] rows = Transpose(columns);
        return [.. basis.Components.Select((_, k) => Array.ConvertAll(rows, row => basis.Coefficient(row, k)))];
    }

    private static FieldBasis Basis(
        Input input,
        double[][] rows,
        FieldBasis? sent,
        Workers workers,
        Action<string> warn
    )
    {
        if (sent is not null)
        {
            double missed = sent.Misfit(rows).Sum(),
                whole = (sent with { Components = [] }).Misfit(rows).Sum();
            if (missed > (5 * sent.LeftOut.Sum()) + (1e-4 * whole))
                warn(
                    Invariant(
                        $"its runs of the field '{input.Name}' lie off the basis of the model that gives "
                            + $"it: {100 * missed / whole:F2}% of their variation cannot be seen. "
                            + $"Use fields like those that the earlier model gives."
                    )
                );
            return sent;
        }

        FieldBasis all = FieldBasis.Of(rows, workers);
        double[] shares =
        [
            .. all.Components.Select((_, k) => rows.Sum(row => Statistics.Square(all.Coefficient(row, k)))),
        ];
        int count = 0;
        while (
            count < Math.Min(shares.Length, Math.Max(1, rows.Length / 4))
            && shares[count..].Sum() > NegligibleShare * shares.Sum()
        )
            count++;
        return all.Truncated(count, rows);
    }
}
