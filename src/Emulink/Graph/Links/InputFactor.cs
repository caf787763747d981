using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// The Cholesky factor L of the covariance of a step's uncertain inputs at one point, so that they are m + L z.
/// Reusable.
/// </summary>
internal sealed class InputFactor
{
    /// <summary>A direction with less than this share of its input's variance left is rounding.</summary>
    private const double Rounding = 1e-10;

    private double[] cells = [];

    /// <summary>From one row to the next. Independent inputs keep only the diagonal.</summary>
    private int stride;

    /// <summary>Left of <see cref="First"/> it must not be read.</summary>
    public double this[int row, int column] => cells[(row * stride) + column];

    /// <summary>The first column of a row that can be other than 0.</summary>
    public int First(int row) => stride == 0 ? row : 0;

    public void Find(Link link, Batch batch, int point)
    {
        int size = link.Uncertain.Length;
        stride = link.Pairs.Length > 0 ? size : 0;
        Arrays.Room(ref cells, size * Math.Max(1, stride)).Clear();
        foreach ((int k, int l, Column covariance) in link.Pairs)
            cells[(k * stride) + l] = batch[covariance][point];
        for (int k = 0; k < size; k++)
        {
            double variance = batch.Variance[link.SlotOf(k)][point];
            double left = variance;
            for (int l = First(k); l < k; l++)
            {
                double rest = this[k, l] - Statistics.Dot(cells.AsSpan(k * stride, l), cells.AsSpan(l * stride, l));
                double most = left > 0 ? Math.Sqrt(left) : 0;
                cells[(k * stride) + l] = this[l, l] > 0 ? Math.Clamp(rest / this[l, l], -most, most) : 0;
                left -= Statistics.Square(this[k, l]);
            }

            cells[(k * stride) + k] = left > Rounding * variance ? Math.Sqrt(left) : 0;
        }
    }

    /// <summary>From slopes along z to slopes along the inputs.</summary>
    public void ToInputs(Span<double> slopes)
    {
        for (int k = slopes.Length - 1; k >= 0; k--)
        {
            for (int l = k + 1; stride > 0 && l < slopes.Length; l++)
                slopes[k] -= this[l, k] * slopes[l];
            slopes[k] = this[k, k] > 0 ? slopes[k] / this[k, k] : 0;
        }
    }
}
