using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// A GP's moments at independent normal inputs W (Ming and Guillas 2021). With I = E k(W, x) and C = Cov k(W, x), the
/// mean is I'a and the variance is s² (1 + nugget - |L⁻¹I|²) + Σ Q ∘ C, where Q = a a' - s² R⁻¹. Unlike the textbook
/// form, this never subtracts I I' from a second moment. Each thread needs its own.
/// </summary>
internal sealed class LinkedMoments
{
    /// <summary>Far from the runs, I is 0 and C over I I' is vast. This limit keeps their product defined.</summary>
    private const double MostRatio = 1e100;

    private readonly Panels offsets = new();
    private readonly Panels nodes = new();
    private readonly Panels values = new();
    private readonly Panels ratios = new();
    private readonly Panels rows = new();

    /// <summary>The means and variances are stretched like the runs. The GP's own mean is left out.</summary>
    public (double Mean, double Variance) At(GaussianProcess gp, GpPosterior given, double[] means, double[] variances)
    {
        double spread =
            gp.Kernel == KernelFamily.SquaredExponential && gp.AnovaWeights is null
                ? OfSquaredExponential(given, means, variances)
                : ByQuadrature(gp, given, means, variances);

        // The first row is I. Any others are a part Σ g g' of C, which the spread leaves out.
        (double[] along, double[] explained) = given.Project(rows);
        return (along[0], given.Variance(explained.Sum(), spread + Vectors.Dot(along.AsSpan(1), along.AsSpan(1))));
    }

    /// <summary>Σ Q ∘ I I' ∘ (exp(x) - 1 - Σ f f'), where x = e + e' + Σ (1 + c) f f'.</summary>
    [MethodImpl(Lanes.Hot)]
    private static unsafe double SumPairs<T>(Panels pairs, double[] expected, double[] e, Panels f, double[] c)
        where T : unmanaged, ILanes<T>
    {
        T total = default;
        fixed (
            double* q = pairs,
                all = f,
                scales = expected,
                own = e
        )
        {
            for (int row = 0; row < pairs.Rows; row += T.Count)
            {
                T sum = default;
                double* mine = all + f.Offset(row);
                double* weights = q + pairs.Offset(row);
                for (int j = 0, end = Math.Min(row + T.Count, pairs.Rows); j < end; j++)
                {
                    T leading = default;
                    T rest = T.Load(own + row) + T.All(own[j]);
                    double* theirs = all + f.Offset(j);
                    for (int d = 0; d < c.Length; d++)
                    {
                        T product = T.Load(mine + (d * Panels.Height)) * T.All(theirs[d * Panels.Height]);
                        leading += product;
                        rest = T.MultiplyAdd(product, T.All(c[d]), rest);
                    }

                    T weight = T.Load(weights + (j * Panels.Height)) * T.All(scales[j]);
                    sum = T.MultiplyAdd(weight, rest + Lanes.ExpRemainder(leading + rest), sum);
                }

                total = T.MultiplyAdd(sum, T.Load(scales + row), total);
            }
        }

        return T.Sum(total);
    }

    /// <summary>
    /// With u = 2v and z = x - m on each axis, I = Π exp(-z² / (1 + u)) / √(1 + u). With c = u² / (1 + 2u) and
    /// f = √(2u) z / (1 + u), log(1 + C / I I') = e + e' + Σ (1 + c) f f', where e = Σ (log(1 + c) / 4 - c z² / (1 + u)).
    /// A sum over Q loses digits at a small nugget, so the leading terms f f' go through the Cholesky factor as rows.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private double OfSquaredExponential(GpPosterior given, double[] means, double[] variances)
    {
        Panels runs = given.Points;
        Panels pairs = given.PairWeights(rows);
        double[] c = [.. variances.Where(v => v > 0).Select(v => 4 * v * v / (1 + (4 * v)))];
        double[] e = Arrays.Filled(runs.PaddedRows, c.Sum(Statistics.Log1P) / 4);
        double[] expected = new double[runs.PaddedRows];
        double height = Math.Exp(-variances.Sum(v => Statistics.Log1P(2 * v)) / 2);
        Panels f = values.Resize(runs.Rows, c.Length);
        for (int row = 0; row < runs.Rows; row += Panels.Height)
        {
            Vector512<double> distance = default;
            for (int d = 0, k = 0; d < means.Length; d++)
            {
                Vector512<double> z = runs.Eight(row, d) - Vector512.Create(means[d]);
                Vector512<double> shrunk = z * (1 / (1 + (2 * variances[d])));
                distance += z * shrunk;
                if (variances[d] == 0)
                    continue;
                f.Eight(row, k) = Math.Sqrt(4 * variances[d]) * shrunk;
                (Vector512.Create(e, row) - (c[k++] * z * shrunk)).CopyTo(e, row);
            }

            (height * Vector512.Exp(-Vector512.MinNative(distance, Vector512.Create(200.0)))).CopyTo(expected, row);
        }

        rows.Resize(1 + c.Length, runs.Rows).Clear();
        for (int i = 0; i < runs.Rows; i++)
        {
            rows[0, i] = expected[i];
            for (int k = 0; k < c.Length; k++)
                rows[1 + k, i] = expected[i] * f[i, k];
        }

        return Lanes.BestWidth switch
        {
            512 => SumPairs<Lanes512>(pairs, expected, e, f, c),
            256 => SumPairs<Lanes256>(pairs, expected, e, f, c),
            _ => SumPairs<Lanes128>(pairs, expected, e, f, c),
        };
    }

    /// <summary>
    /// Each axis gives its factor of I, and from centred values its own ρ = C / I I'. Then C = I I' ∘ (Π (1 + ρ) - 1).
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private double ByQuadrature(GaussianProcess gp, GpPosterior given, double[] means, double[] variances)
    {
        Panels runs = given.Points;
        double[] expected = Arrays.Filled(runs.PaddedRows, 1.0);
        ratios.Resize(runs.Rows, runs.Rows).Clear();
        for (int d = 0; d < means.Length; d++)
        {
            Expect(gp, runs, d, means[d], Math.Sqrt(variances[d]), expected);
            if (variances[d] == 0)
                continue;
            given.Kernel.Algebra.NegativeGram(values, rows, upperTriangular: false);
            for (int row = 0; row < runs.Rows; row += Panels.Height)
            {
                for (int j = 0, end = Math.Min(row + Panels.Height, runs.Rows); j < end; j++)
                {
                    ref Vector512<double> ratio = ref ratios.Eight(row, j);
                    ratio -= rows.Eight(row, j) * (ratio + Vector512<double>.One);
                    ratio = Vector512.MinNative(ratio, Vector512.Create(MostRatio));
                }
            }
        }

        Vectors.SetProducts(ratios.Span, 1, ratios.Span, given.PairWeights(rows).Span);
        double[] sums = new double[runs.PaddedRows];
        given.Kernel.Algebra.Multiply(ratios, expected, sums);
        rows.Resize(1, runs.Rows).Clear();
        for (int i = 0; i < runs.Rows; i++)
            rows[0, i] = expected[i];
        return Vectors.Dot(expected.AsSpan(0, runs.Rows), sums);
    }

    /// <summary>Multiplies I by one axis's factor, and sets the values F at the nodes for which ρ = F F'.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Expect(GaussianProcess gp, Panels runs, int axis, double mean, double sd, double[] expected)
    {
        offsets.Resize(runs.Rows, 1);
        for (int row = 0; row < runs.Rows; row += Panels.Height)
            offsets.Eight(row, 0) = runs.Eight(row, axis) - Vector512.Create(mean);
        (double[] z, double[] weights) = OffsetRule.For(gp.Kernel, offsets, sd);
        nodes.Resize(z.Length, 1).SetColumn(0, z, sd);
        gp.Kernel.Kernel.Fill(offsets, nodes, values.Resize(runs.Rows, z.Length).Clear());
        double[] roots = Array.ConvertAll(weights, Math.Sqrt);
        double anovaWeight = gp.AnovaWeights?[axis] ?? 1;
        for (int row = 0; row < runs.Rows; row += Panels.Height)
        {
            Vector512<double> average = default;
            for (int k = 0; k < z.Length; k++)
                average += weights[k] * values.Eight(row, k);
            Vector512<double> factor = Vector512.Create(1 - anovaWeight) + (anovaWeight * average);
            Vector512<double> scale = Vector512.Create(anovaWeight) / (factor + Vector512.Create(1 / MostRatio));
            (factor * Vector512.Create(expected, row)).CopyTo(expected, row);
            for (int k = 0; k < z.Length; k++)
                values.Eight(row, k) = (values.Eight(row, k) - average) * scale * roots[k];
        }
    }
}
