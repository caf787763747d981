using Emulink.Numerics;
using Emulink.Programs;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Analysis;

/// <summary>What the options say of each output's errors: that they are to be learnt, or what their covariance is.</summary>
internal sealed class StatedErrors
{
    /// <summary>A covariance that was printed to six digits is symmetric to about this share of its variances.</summary>
    private const double Rounding = 1e-5;

    private readonly Dictionary<NetworkOutput, Table> tables = [];

    public StatedErrors(Emulator emulator, CalibrateOptions options)
    {
        NetworkOutput Find(string name, string option)
        {
            Quantity found = Quantity.Find(emulator, name);
            string whole = found.NetworkOutput.Output.Name;
            Guard.That(!found.Variable.IsText, $"{option} names '{name}', but a class has no such error.");
            Guard.That(found.Name == whole, $"{option} names '{name}', which is one column. Name all of '{whole}'.");
            return found.NetworkOutput;
        }

        Noise = [.. options.LearnNoise.Select(name => Find(name, "--noise"))];
        Discrepancy = [.. options.LearnDiscrepancy.Select(name => Find(name, "--discrepancy"))];
        foreach ((string name, Table table) in options.Covariances)
        {
            NetworkOutput output = Find(name, "--covariance");
            Guard.That(
                !Noise.Contains(output),
                $"The errors of '{name}' cannot be both learnt and given. Leave out --noise or --covariance."
            );
            tables[output] = table;
        }
    }

    public HashSet<NetworkOutput> Noise { get; }

    public HashSet<NetworkOutput> Discrepancy { get; }

    /// <summary>By output, the covariance of its readings in the order of the table, with any stated discrepancy.</summary>
    public Dictionary<NetworkOutput, Matrix<double>> Covariances { get; } = [];

    public bool NeedsNoSd(NetworkOutput output) => Noise.Contains(output) || tables.ContainsKey(output);

    /// <summary>Makes variances relative where the noise is learnt, and parts repeats that have a covariance.</summary>
    public Readings[] Apply(Readings[] all, Table observations)
    {
        ILookup<NetworkOutput, Readings> byOutput = all.ToLookup(one => one.Output);
        foreach (NetworkOutput output in Noise.Concat(Discrepancy).Concat(tables.Keys))
            Guard.That(
                byOutput.Contains(output),
                $"An option names the errors of '{output.Output.Name}', but "
                    + $"{observations.Origin?.File ?? "the table"} has no observation of it."
            );
        return
        [
            .. byOutput.SelectMany(own =>
                Noise.Contains(own.Key) ? Relative([.. own], observations)
                : tables.TryGetValue(own.Key, out Table? table) ? Parted([.. own], table)
                : own
            ),
        ];
    }

    private static IEnumerable<Readings> Relative(Readings[] own, Table observations)
    {
        double mean = own.SelectMany(one => one.Variances).Average();
        foreach ((int row, double variance) in own.SelectMany(one => one.Rows.Zip(one.Variances)))
            Guard.That(
                variance > 0 || mean == 0,
                $"{observations.Where(row)}, column 'sd': where the noise is learnt, the sds give its relative sizes. "
                    + $"Give every row of '{own[0].Output.Output.Name}' one above 0, or give none."
            );
        return own.Select(one =>
            one with
            {
                Variances = Array.ConvertAll(one.Variances, v => mean > 0 ? v / mean : 1),
            }
        );
    }

    private static Matrix<double> Checked(Table table, string output, int count)
    {
        string what = $"{(table.Origin is { } origin ? origin.File + ": the" : "The")} covariance of '{output}'";
        Guard.That(
            table.RowCount == table.Names.Count,
            $"{what} is not square: it has {Spelling.Count(table.RowCount, "row")} and "
                + $"{Spelling.Count(table.Names.Count, "column")}."
        );
        Guard.That(
            table.RowCount == count,
            $"{what} has {Spelling.Count(table.RowCount, "row")}, but there "
                + $"{(count == 1 ? "is" : "are")} {Spelling.Count(count, "observation")} of it. It needs a row and a "
                + $"column for each that has a value, in their order."
        );
        Matrix<double> given = Matrix<double>.Build.DenseOfColumnArrays(table.Names.Select(table.Numbers));
        foreach ((int i, int j, double value) in given.EnumerateIndexed())
        {
            Guard.That(double.IsFinite(value), $"{what} has no number in row {i + 1}, column {j + 1}.");
            Guard.That(
                !(Math.Abs(value - given[j, i]) > Rounding * Math.Sqrt(Math.Abs(given[i, i] * given[j, j]))),
                $"{what} is not symmetric: row {i + 1}, column {j + 1} is {value}, but row {j + 1}, column {i + 1} "
                    + $"is {given[j, i]}."
            );
        }

        given = (given + given.Transpose()) / 2;
        Guard.That(
            LowRank.Factor(count, (i, j) => given[i, j], count, 1e-12)[0].Length == count,
            $"{what} is not positive definite: some combination of the errors would have a variance of 0 or less. "
                + $"Check that it holds variances and covariances, with enough digits."
        );
        return given;
    }

    private IEnumerable<Readings> Parted(Readings[] own, Table table)
    {
        (Readings Of, int At)[] each =
        [
            .. own.SelectMany(one => one.Rows.Select((_, j) => (Of: one, At: j))).OrderBy(one => one.Of.Rows[one.At]),
        ];
        Matrix<double> given = Checked(table, own[0].Output.Output.Name, each.Length);
        Covariances[own[0].Output] = given.MapIndexed(
            (i, j, value) => value + (ReferenceEquals(each[i].Of, each[j].Of) ? each[i].Of.Discrepancy : 0),
            Zeros.Include
        );
        return each.Select(
            (one, i) =>
                one.Of with
                {
                    Rows = [one.Of.Rows[one.At]],
                    Values = [one.Of.Values[one.At]],
                    Variances = [given[i, i]],
                }
        );
    }
}
