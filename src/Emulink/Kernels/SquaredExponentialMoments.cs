using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>
/// Moments under the squared exponential. With u = 2v and z = x - m on each axis, k(W, x) is a Hermite series Σ g_k
/// He_k(W), and variance = scale (1 + nugget - Σ |L⁻¹g_k|²) + Σ_(k≠0) (a'g_k)². Where that needs many terms, C is built
/// pair by pair instead.
/// </summary>
internal sealed unsafe class SquaredExponentialMoments<T>(Kernel kernel) : Moments(kernel)
    where T : unmanaged, ILanes<T>
{
    private const int Step = Panels.Height,
        MostTerms = 60;
    private const double Tolerance = 1e-7;

    /// <summary>
    /// From this nugget up the pairs are as accurate as the series, so they take over where they are quicker: at about
    /// this many terms.
    /// </summary>
    private const double AmpleNugget = 1e-6,
        EvenTerms = 16;

    private readonly Panels first = new(),
        shrink = new(),
        offsets = new(),
        inverseRoot = new();
    private readonly List<Panels> recurrence = [];

    // By order of the series and then by point: Σ (a'g)² and Σ |L⁻¹g|².
    private readonly double[] spread = new double[MostTerms * TileRows],
        explained = new double[MostTerms * TileRows];
    private readonly double[] along = new double[TileRows],
        squares = new double[TileRows];
    private readonly int[] orders = new int[TileRows];
    private double[] perRun = [];

    [MethodImpl(Lanes.Hot)]
    public override void AtUncertain(GpPosterior gp, ReadOnlySpan<int> axes, Span<double> mean, Span<double> variance)
    {
        int count = Means.Rows,
            highest = 1;
        Expect(gp.Points);
        first.Span.CopyTo(Cross.Resize(count, gp.Points.Rows).Span);
        Project(gp, Cross, mean, variance.IsEmpty ? default : explained);
        if (variance.IsEmpty)
            return;

        while (recurrence.Count < 3 * axes.Length)
            recurrence.Add(new());
        SumOrders(gp, axes, 1, 1);
        for (int i = 0; i < count; i++)
            highest = Math.Max(highest, orders[i] = OrderNeeded(gp, axes, i));
        if (highest > 1)
            SumOrders(gp, axes, 2, highest);
        for (int i = 0; i < count; i++)
        {
            double taken = explained[i],
                added = orders[i] == 0 ? SumPairs(gp, axes, i) : 0;
            for (int order = 1; order <= orders[i]; order++)
            {
                taken += explained[(order * TileRows) + i];
                added += spread[(order * TileRows) + i];
            }
            variance[i] = Unexplained(gp, taken, added);
        }
    }

    /// <summary>I = Π exp(-z² / (1 + u)) / √(1 + u).</summary>
    [MethodImpl(Lanes.Hot)]
    private void Expect(Panels runs)
    {
        int depth = Means.Columns * Step;
        first.Resize(Means.Rows, runs.Rows);
        fixed (
            double* means = Means,
                variances = Variances,
                shrinks = shrink.Resize(Means.Rows, Means.Columns),
                points = runs,
                all = first
        )
        {
            for (int row = 0; row < Means.PaddedRows; row += T.Count)
            {
                double* m = means + Means.Offset(row),
                    v = variances + Means.Offset(row),
                    s = shrinks + Means.Offset(row),
                    target = all + first.Offset(row);
                T product = T.All(1);
                for (int k = 0; k < depth; k += Step)
                {
                    T inverse = T.All(1) / T.MultiplyAdd(T.Load(v + k), T.All(2), T.All(1));
                    T.Store(default(T) - inverse, s + k);
                    product *= inverse;
                }

                product = T.Sqrt(product);
                for (int j = 0; j < ((runs.Rows + 3) & -4); j += 2, target += 2 * Step)
                {
                    double* x = points + runs.Offset(j);
                    T e0 = default,
                        e1 = default;
                    for (nint k = 0; k < depth; k += Step)
                    {
                        T centre = T.Load(m + k),
                            weight = T.Load(s + k),
                            z0 = T.All(x[k]) - centre,
                            z1 = T.All(x[k + 1]) - centre;
                        e0 = T.MultiplyAdd(z0 * weight, z0, e0);
                        e1 = T.MultiplyAdd(z1 * weight, z1, e1);
                    }

                    T.Store(Lanes.Exp(e0, product), target);
                    T.Store(Lanes.Exp(e1, product), target + Step);
                }
            }
        }
    }

    private void SumOrders(GpPosterior gp, ReadOnlySpan<int> axes, int lowest, int highest)
    {
        Array.Clear(spread, lowest * TileRows, (highest - lowest + 1) * TileRows);
        Array.Clear(explained, lowest * TileRows, (highest - lowest + 1) * TileRows);
        Expand(gp, axes, first, 0, lowest, highest);
    }

    /// <summary>
    /// Visits every term that raises <paramref name="term"/> along these axes, in an order that does not depend on
    /// <paramref name="highest"/>.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private void Expand(GpPosterior gp, ReadOnlySpan<int> axes, Panels term, int order, int lowest, int highest)
    {
        for (int a = 0; a < axes.Length && order < highest; a++)
        {
            Panels current = term;
            Panels previous = term;
            for (int k = 0; order + k < highest; k++)
            {
                int reached = order + k + 1;
                Panels next = reached == highest ? Cross : recurrence[(3 * (axes.Length - a - 1)) + (k % 3)];
                Raise(gp.Points, axes[a], k, current, previous, next.Resize(term.Rows, term.Columns));
                if (reached >= lowest)
                {
                    if (next != Cross)
                        next.Span.CopyTo(Cross.Span);
                    Project(gp, Cross, along, squares);
                    for (int i = 0; i < term.Rows; i++)
                    {
                        spread[(reached * TileRows) + i] += along[i] * along[i];
                        explained[(reached * TileRows) + i] += squares[i];
                    }
                }

                Expand(gp, axes[(a + 1)..], next, reached, lowest, highest);
                (current, previous) = (next, current);
            }
        }
    }

    /// <summary>g_(k+1) = (√(2u) z g_k - u √k g_(k-1)) / ((1 + u) √(k + 1)).</summary>
    [MethodImpl(Lanes.Hot)]
    private void Raise(Panels runs, int axis, int k, Panels current, Panels previous, Panels next)
    {
        fixed (
            double* means = Means,
                variances = Variances,
                points = runs,
                now = current,
                before = previous,
                after = next
        )
        {
            for (int row = 0; row < Means.PaddedRows; row += T.Count)
            {
                int at = Means.Offset(row) + (axis * Step);
                T m = T.Load(means + at),
                    u = T.Load(variances + at) * T.All(2),
                    common = T.All(1 / Math.Sqrt(k + 1)) / (u + T.All(1));
                T up = T.Sqrt(u + u) * common,
                    down = u * common * T.All(-Math.Sqrt(k));
                double* x = points + (axis * Step);
                for (int j = 0, cell = next.Offset(row), columns = (runs.Rows + 3) & -4; j < columns; j++, cell += Step)
                    T.Store(
                        T.MultiplyAdd(
                            (T.All(x[runs.Offset(j)]) - m) * up,
                            T.Load(now + cell),
                            down * T.Load(before + cell)
                        ),
                        after + cell
                    );
            }
        }
    }

    /// <summary>
    /// The least order whose remainder is provably within the tolerance, or 0 if that takes too many terms.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private int OrderNeeded(GpPosterior gp, ReadOnlySpan<int> axes, int point)
    {
        // w_k is the share of the prior variance in the terms of order k: w_k = Σ b_j w_(k-j) / k, with b_j = Σ q^j /
        // 2.
        int p = axes.Length;
        Span<double> w = stackalloc double[MostTerms + 1],
            b = stackalloc double[MostTerms + 1],
            q = stackalloc double[p],
            power = stackalloc double[p];
        double product = 1,
            largest = 0,
            allowed = 0,
            terms = 1;
        for (int d = 0; d < p; d++)
        {
            double twice = 4 * Variances[point, axes[d]];
            product *= 1 + twice;
            q[d] = twice / (1 + twice);
            power[d] = 0.5;
            largest = Math.Max(largest, q[d]);
        }

        w[0] = 1 / Math.Sqrt(product);
        for (int k = 1; k <= MostTerms; k++)
        {
            for (int d = 0; d < p; d++)
                b[k] += power[d] *= q[d];
            for (int j = 1; j <= k; j++)
                w[k] += b[j] * w[k - j];
            w[k] /= k;
            if (k == 1)
            {
                double least =
                    (
                        gp.SignalVariance
                        * (gp.Nugget + Math.Max(0, w[0] + w[1] - explained[point] - explained[TileRows + point]))
                    ) + spread[TileRows + point];
                allowed = Tolerance * least / Math.Max(gp.SignalVariance, gp.QuadraticForm);
                continue;
            }

            terms *= (k - 1.0 + p) / (k - 1);
            if (terms > (gp.Nugget < AmpleNugget ? MostTerms : EvenTerms) + 0.5 && k > 2)
                break;
            double ratio = largest * Math.Max(1, (k + (p / 2.0)) / (k + 1));
            if (ratio < 1 && w[k] <= allowed * (1 - ratio))
                return k - 1;
        }

        return 0;
    }

    /// <summary>Σ Q C, with C = I_i I_j expm1(e_i + e_j + Σ q z_i z_j) and e = Σ (c0 / 2 - c1 z²).</summary>
    [MethodImpl(Lanes.Hot)]
    private double SumPairs(GpPosterior gp, ReadOnlySpan<int> axes, int point)
    {
        Panels runs = gp.Points,
            weights = gp.PairWeights(inverseRoot);
        int n = runs.Rows,
            depth = axes.Length * Step;
        Span<double> both = Arrays.Room(ref perRun, 2 * runs.PaddedRows),
            expected = both[..runs.PaddedRows],
            own = both[runs.PaddedRows..];
        both.Clear();
        offsets.Resize(n, axes.Length).Clear();
        for (int d = 0; d < axes.Length; d++)
        {
            double m = Means[point, axes[d]],
                u = 2 * Variances[point, axes[d]],
                root = Math.Sqrt(2 * u / (1 + (2 * u)));
            double half = Statistics.Log1P(u * u / (1 + (2 * u))) / 4,
                c1 = u * u / ((1 + u) * (1 + (2 * u)));
            for (int i = 0; i < n; i++)
            {
                double z = runs[i, axes[d]] - m;
                offsets[i, d] = root * z;
                own[i] += half - (c1 * z * z);
            }
        }

        for (int i = 0; i < n; i++)
            expected[i] = first[point, i];
        T total = default;
        fixed (
            double* all = weights,
                z = offsets,
                e = own,
                kernel = expected
        )
        {
            for (int row = 0; row < n; row += T.Count)
            {
                double* q = all + weights.Offset(row),
                    x = z + offsets.Offset(row);
                T mine = T.Load(e + row),
                    s0 = default,
                    s1 = default;
                for (int j = 0, columns = Math.Min(row + T.Count, n); j < columns; j += 2, q += 2 * Step)
                {
                    double* y = z + offsets.Offset(j);
                    T d0 = mine + T.All(e[j]),
                        d1 = mine + T.All(e[j + 1]);
                    for (nint k = 0; k < depth; k += Step)
                    {
                        d0 = T.MultiplyAdd(T.Load(x + k), T.All(y[k]), d0);
                        d1 = T.MultiplyAdd(T.Load(x + k), T.All(y[k + 1]), d1);
                    }

                    // The cap prevents 0 × infinity far from the runs.
                    s0 = T.MultiplyAdd(Lanes.ExpM1(T.Min(d0, T.All(100))), T.Load(q) * T.All(kernel[j]), s0);
                    s1 = T.MultiplyAdd(Lanes.ExpM1(T.Min(d1, T.All(100))), T.Load(q + Step) * T.All(kernel[j + 1]), s1);
                }

                total = T.MultiplyAdd(s0 + s1, T.Load(kernel + row), total);
            }
        }

        return T.Sum(total);
    }
}
