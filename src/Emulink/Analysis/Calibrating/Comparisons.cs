using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Emulink.Analysis;

/// <summary>A number that is read from the network under one condition: an output's column, or a field's coefficient.</summary>
internal readonly record struct Probe(NetworkOutput Output, int Index, int Condition, int Register);

/// <summary>Some readings, and the weighted sum of probes that they are compared with.</summary>
/// <param name="Readings">The readings.</param>
/// <param name="Errors">The position of their output's errors.</param>
/// <param name="Index">Their position among that output's readings.</param>
/// <param name="Probe">The first probe.</param>
/// <param name="Weights">Those of the probes from that one on.</param>
internal sealed record Comparison(Readings Readings, int Errors, int Index, int Probe, double[] Weights)
{
    /// <summary>Steps share the simulators' noise in runs of this many, within which no two take the same normal.</summary>
    private const int StepsTogether = JointPass.MostOfSource / 2;

    public double Offset { get; init; }

    /// <summary>The variance of what a field's basis leaves out.</summary>
    public double LeftOut { get; init; }

    /// <summary>The variance of a stated discrepancy, unless a covariance holds it.</summary>
    public double Discrepancy { get; init; }

    /// <summary>Whether the sum may be moved onto a bound.</summary>
    public bool IsCensored { get; init; }

    /// <summary>Those of one block share the errors and the noise that each point has for itself.</summary>
    public (int Condition, int Run) Block { get; } =
        (Readings.Condition, IsStepped(Readings.Output) ? Readings.Column / StepsTogether : 0);

    public static bool IsStepped(NetworkOutput output) =>
        output.Variable is FieldVariable && output.Fitted.Basis is null;
}

/// <summary>Lays out all the readings as comparisons, in the order in which they are judged.</summary>
internal sealed class Comparisons
{
    public Comparisons(NetworkProgram program, OutputErrors[] errors)
    {
        List<Probe> probes = [];
        List<Comparison> each = [];
        List<Comparison> fewest = [];
        IsCut = new bool[errors.Length];
        foreach ((int e, OutputErrors own) in errors.Index())
        {
            // A constant says nothing about the inputs, and a wide miss of one would be so large a term that the others
            // were lost in rounding.
            NetworkOutput output = own.Output;
            if (output.Fitted.IsConstant)
                continue;
            int[] registers =
                output.Fitted.Basis is not null ? Array.ConvertAll(output.Observed, op => WithNoise(program, op))
                : output.Variable.IsText ? output.Expected
                : output.Values;
            foreach (var group in Arrays.Indices(own.Readings.Length).GroupBy(i => own.Readings[i].Condition))
            {
                int first = probes.Count;
                FieldBasis? basis = output.Fitted.Basis;
                int[] read = basis is null
                    ? [.. group.Select(i => own.Readings[i].Column).Distinct()]
                    : Arrays.Indices(registers.Length);
                Dictionary<int, int> positions = read.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
                probes.AddRange(read.Select(k => new Probe(output, k, group.Key, registers[k])));
                Comparison Of(int i)
                {
                    Readings one = own.Readings[i];
                    double discrepancy = own.Covariance is null ? one.Discrepancy : 0;
                    return basis is null
                        ? new(one, e, i, first + positions[one.Column], [1]) { Discrepancy = discrepancy }
                        : new(one, e, i, first, Array.ConvertAll(basis.Components, component => component[one.Column]))
                        {
                            Offset = basis.Mean[one.Column],
                            LeftOut = basis.LeftOut[one.Column],
                            Discrepancy = discrepancy,
                            IsCensored = !output.Bounds.IsNone && (own.LearnsNoise || !one.AreClear),
                        };
                }

                Comparison[] made = [.. group.OrderBy(i => own.Places[i]).Select(Of)];
                Comparison[] linear = Array.FindAll(made, one => !one.IsCensored);
                bool isCut =
                    basis is { Components.Length: > 0 }
                    && linear.Length > registers.Length
                    && !own.Names.Any()
                    && (own.Covariance is null || linear.Length == own.Readings.Length);
                IsCut[e] |= isCut;
                each.AddRange(made);
                fewest.AddRange(isCut ? [.. Cut(linear, own.Covariance), .. made.Where(one => one.IsCensored)] : made);
            }
        }

        Probes = [.. probes];
        Each = [.. each.OrderBy(one => one.Block)];
        Fewest = [.. fewest.OrderBy(one => one.Block)];
    }

    public Probe[] Probes { get; }

    /// <summary>One for each observed number.</summary>
    public Comparison[] Each { get; }

    /// <summary>Fewer, which have the same likelihood up to a constant.</summary>
    public Comparison[] Fewest { get; }

    /// <summary>By output, whether those few already allow for any known covariance.</summary>
    public bool[] IsCut { get; }

    private static int WithNoise(NetworkProgram program, Observe expected) =>
        Op.Flatten(program.Ops).OfType<Observe>().Last(op => op.Latents == expected.Latents).Output;

    /// <summary>
    /// Whitened by their known errors, a field's readings are t = A c + unit noise in its coefficients c, and a QR
    /// decomposition cuts those to one for each coefficient.
    /// </summary>
    private static IEnumerable<Comparison> Cut(Comparison[] all, Matrix<double>? covariance)
    {
        int width = all[0].Weights.Length;
        double[] values = Array.ConvertAll(all, one => one.Readings.Merge(0).Value - one.Offset);
        double[] variances = Array.ConvertAll(all, one =>
            one.Readings.Merge(0).Variance + one.Discrepancy + one.LeftOut
        );
        double floor = 1e-14 * (variances.Average() + values.Average(Statistics.Square));
        double[][] rows = [.. all.Select((one, i) => (double[])[.. one.Weights, values[i]])];
        Matrix<double>? factor = covariance is null
            ? null
            : Matrix<double>
                .Build.Dense(all.Length, all.Length, (i, j) =>
                    covariance[all[i].Index, all[j].Index] + (i == j ? all[i].LeftOut + floor : 0)
                )
                .Cholesky()
                .Factor;
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = 0; j < i && factor is not null; j++)
                Vectors.AddScaled(rows[i], -factor[i, j], rows[j]);
            double sd = factor?[i, i] ?? Math.Sqrt(variances[i] + floor);
            rows[i] = Array.ConvertAll(rows[i], cell => cell / sd);
        }

        QR<double> cut = Matrix<double>.Build.Dense(rows.Length, width, (i, k) => rows[i][k]).QR(QRMethod.Thin);
        Vector<double> targets = cut.Q.TransposeThisAndMultiply(
            Vector<double>.Build.Dense(rows.Length, i => rows[i][width])
        );
        return cut
            .R.ToRowArrays()
            .Select(
                (weights, k) =>
                    new Comparison(
                        all[0].Readings with
                        {
                            Values = [targets[k]],
                            Variances = [1],
                        },
                        all[0].Errors,
                        0,
                        all[0].Probe,
                        weights
                    )
            );
    }
}
