using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// The sums of <see cref="OffsetRule"/> for a narrow normal, at a cost that does not multiply runs by nodes. Left of a
/// run at s, its centred kernel is φ(s)·f(z) with f = (e^z (1 - z) - 1, z e^z, z² e^z, 1); to the right it is
/// ψ(s)·f(-z). So for s_i ≤ s_j the covariance is A_i·φ_j + ψ_i·B_j, where A and B need only running sums of products
/// of f over the nodes.
/// </summary>
internal sealed unsafe class NarrowAxis<T>(double curve)
    where T : unmanaged, ILanes<T>
{
    /// <summary>Beyond this the coefficients grow large enough to lose digits.</summary>
    public const double WidestSd = 0.5;

    private const int Step = Panels.Height,
        Size = 4,
        Basis = 2 * Size,
        Sums = Basis * Basis;

    // For each run: φ, ψ, then A, B.
    private readonly Panels factors = new();
    private double[] basis = [],
        below = [],
        above = [];

    [MethodImpl(Lanes.Hot)]
    public void Expect(
        OffsetRule rule,
        ReadOnlySpan<double> offsets,
        int runs,
        Span<double> expected,
        Panels? negativeCovariance
    )
    {
        ReadOnlySpan<double> cuts = rule.Cuts;
        int pieces = cuts.Length - 1;
        double* c = stackalloc double[2 * Basis];
        fixed (
            double* left = Arrays.Room(ref below, cuts.Length * Sums),
                right = Arrays.Room(ref above, cuts.Length * Sums),
                all = factors.Resize(runs, 2 * Basis)
        )
        {
            Accumulate(rule, left, right);
            Coefficients(offsets, cuts[^1], all);
            for (int i = 0; i < runs; i++)
            {
                int cut =
                    offsets[i] <= cuts[0] ? 0
                    : offsets[i] >= cuts[^1] ? pieces
                    : cuts.BinarySearch(offsets[i]);
                double* row = all + factors.Offset(i),
                    l = left + (cut * Sums),
                    r = right + (cut * Sums);
                for (int k = 0; k < Basis; k++)
                    c[k] = row[k * Step];

                // The constant terms hold each side's value at z = 0. Taking the true one off first keeps the mean's
                // shift exact.
                double centre = offsets[i] > 0 ? c[3] : c[7],
                    shift = 0;
                (c[3], c[7]) = (cut > 0 ? c[3] - centre : 0, cut < pieces ? c[7] - centre : 0);
                for (int k = 0; k < Size; k++)
                    shift += (c[k] * l[(3 * Basis) + k]) + (c[Size + k] * r[(7 * Basis) + Size + k]);
                expected[i] = centre + shift;
                (c[3], c[7]) = (cut > 0 ? c[3] - shift : 0, cut < pieces ? c[7] - shift : 0);
                if (negativeCovariance is null)
                    continue;

                // A = G⁻φ - H'ψ and B = G⁺ψ + Hφ, with H the sum of f(-z) f(z)' below the run.
                row[3 * Step] = c[3];
                row[7 * Step] = c[7];
                for (int k = 0; k < Size; k++)
                {
                    double* f = l + (k * Basis),
                        g = l + ((Size + k) * Basis),
                        h = r + ((Size + k) * Basis) + Size;
                    row[(Basis + k) * Step] = Dot(f, c) - Dot(f + Size, c + Size);
                    row[(Basis + Size + k) * Step] = Dot(h, c + Size) + Dot(g, c);
                }
            }

            if (negativeCovariance is not null)
                Pair(offsets, all, negativeCovariance.Resize(runs, runs));
        }
    }

    [MethodImpl(Lanes.Inline)]
    private static double Dot(double* a, double* b) => (a[0] * b[0]) + (a[1] * b[1]) + ((a[2] * b[2]) + (a[3] * b[3]));

    /// <summary>The weighted sums of e e', with e = (f(z), f(-z)), over the nodes below and above each cut.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Accumulate(OffsetRule rule, double* left, double* right)
    {
        int count = rule.Nodes.Length,
            pieces = count / OffsetRule.NodesPerPiece;
        double* sides = stackalloc double[2 * Step];
        fixed (
            double* z = rule.Nodes,
                w = rule.Weights,
                e = Arrays.Room(ref basis, count * Basis)
        )
        {
            for (int k = 0; k < count; k += T.Count)
            {
                T.Store(Lanes.ExpM1(T.Load(z + k)), sides);
                T.Store(Lanes.ExpM1(default(T) - T.Load(z + k)), sides + Step);
                for (int lane = 0; lane < T.Count; lane++)
                {
                    double* f = e + ((k + lane) * Basis);
                    double x = z[k + lane],
                        up = x * (1 + sides[lane]),
                        down = -x * (1 + sides[Step + lane]);
                    f[0] = sides[lane] - up;
                    f[1] = up;
                    f[2] = x * up;
                    f[3] = 1;
                    f[4] = sides[Step + lane] - down;
                    f[5] = down;
                    f[6] = -x * down;
                    f[7] = 1;
                }
            }

            new Span<double>(left, Sums).Clear();
            new Span<double>(right + (pieces * Sums), Sums).Clear();
            for (int piece = 0; piece < pieces; piece++)
            {
                for (int cell = 0; cell < Sums; cell += T.Count)
                {
                    T sum = default;
                    for (int k = piece * OffsetRule.NodesPerPiece, end = k + OffsetRule.NodesPerPiece; k < end; k++)
                        sum = T.MultiplyAdd(
                            T.Load(e + (k * Basis) + (cell & 7)),
                            T.All(w[k] * e[(k * Basis) + (cell >> 3)]),
                            sum
                        );
                    T.Store(sum, right + (piece * Sums) + cell);
                    T.Store(sum + T.Load(left + (piece * Sums) + cell), left + ((piece + 1) * Sums) + cell);
                }
            }

            for (int cell = (pieces * Sums) - T.Count; cell >= 0; cell -= T.Count)
                T.Store(T.Load(right + cell) + T.Load(right + cell + Sums), right + cell);
        }
    }

    /// <summary>
    /// φ(s) = e^-s (p, p - p', g, p) with p = 1 + s + g s², and ψ(s) = φ(-s). A side with no nodes gets 0.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private void Coefficients(ReadOnlySpan<double> offsets, double edge, double* all)
    {
        fixed (double* x = offsets)
        {
            for (int row = 0; row < offsets.Length; row += T.Count)
            {
                for (int side = 0; side < 2; side++)
                {
                    T s = T.Min(T.Load(x + row) * T.All(1 - (2 * side)), T.All(1000));
                    s = T.IfLess(T.All(-edge), s, s, T.All(1000));
                    T decay = Lanes.Exp(default(T) - s),
                        value = decay * T.MultiplyAdd(T.MultiplyAdd(s, T.All(curve), T.All(1)), s, T.All(1));
                    double* target = all + factors.Offset(row) + (side * Size * Step);
                    T.Store(value, target);
                    T.Store(decay * s * T.MultiplyAdd(s, T.All(curve), T.All(1 - (2 * curve))), target + Step);
                    T.Store(decay * T.All(curve), target + (2 * Step));
                    T.Store(value, target + (3 * Step));
                    for (int k = 0; k < Size; k++)
                        T.Store(default, target + ((Basis + k) * Step));
                }
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void Pair(ReadOnlySpan<double> offsets, double* all, Panels result)
    {
        fixed (
            double* s = offsets,
                matrix = result
        )
        {
            for (int row = 0; row < result.Rows; row += T.Count)
            {
                double* x = all + factors.Offset(row),
                    target = matrix + result.Offset(row);
                T mine = T.Load(s + row);
                for (int j = 0, columns = Math.Min(row + T.Count, result.Rows); j < columns; j++, target += Step)
                {
                    double* y = all + factors.Offset(j);
                    T before = Dot(x + (Basis * Step), y) + Dot(x + (Size * Step), y + ((Basis + Size) * Step));
                    T after = Dot(x, y + (Basis * Step)) + Dot(x + ((Basis + Size) * Step), y + (Size * Step));
                    T.Store(default(T) - T.IfLess(mine, T.All(s[j]), before, after), target);
                }
            }
        }

        [MethodImpl(Lanes.Inline)]
        static T Dot(double* rows, double* run) =>
            T.MultiplyAdd(
                T.Load(rows),
                T.All(run[0]),
                T.MultiplyAdd(
                    T.Load(rows + Step),
                    T.All(run[Step]),
                    T.MultiplyAdd(
                        T.Load(rows + (2 * Step)),
                        T.All(run[2 * Step]),
                        T.Load(rows + (3 * Step)) * T.All(run[3 * Step])
                    )
                )
            );
    }
}
