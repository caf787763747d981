using System.Runtime.CompilerServices;

namespace Emulink.Numerics;

/// <summary>
/// Seeks x = g(x) by Broyden's method, one call of g at a time, for many such problems side by side. It starts as plain
/// iteration, but also settles where the gain is beyond ±1. The scales are the sizes of a large change in each
/// variable, and the tolerance is a share of them. Reusable.
/// </summary>
internal sealed class FixedPoint(double[] scales, double tolerance)
{
    private const int MostCalls = 60;

    /// <summary>
    /// Rounding in g may stop the residual from falling. Below this that is no failure, since simulators often print
    /// only five digits.
    /// </summary>
    private const double Stalled = 3e-5;

    /// <summary>Each problem's last residual, its last move, and the inverse Jacobian of x - g(x), all in the scales.</summary>
    private double[] cells = [];
    private Search[] searches = [];

    /// <summary>Whether a problem has ended with a solution.</summary>
    public bool HasSettled(int problem) => searches[problem].HasSettled;

    /// <summary>Starts so many problems afresh.</summary>
    public void Reset(int count)
    {
        Arrays.Room(ref searches, count).Clear();
        Arrays.Room(ref cells, count * scales.Length * (scales.Length + 2));
    }

    /// <summary>
    /// Takes g at a place, and moves that to where g is wanted next. Once the search has ended it returns false, and
    /// leaves the place as it is.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public bool Advance(int problem, Span<double> place, ReadOnlySpan<double> image, Span<double> scratch)
    {
        int n = scales.Length;
        ref Search search = ref searches[problem];
        Span<double> own = cells.AsSpan(problem * n * (n + 2), n * (n + 2));
        Span<double> now = scratch[..n];
        Span<double> move = own.Slice(n, n);
        Span<double> inverse = own[(2 * n)..];
        for (int k = 0; k < n; k++)
            now[k] = (image[k] - place[k]) / scales[k];
        double size = Length(now);
        bool isFirst = search.Calls++ == 0;
        search.Stalls += !isFirst && size < Stalled && size > search.Size / 2 ? 1 : 0;
        search.HasSettled = size < tolerance || search.Stalls > (size < 1000 * tolerance ? 0 : 2);
        if (search.HasSettled || search.Calls == MostCalls || (isFirst && !double.IsFinite(size)))
            return false;
        if (!double.IsFinite(size))
        {
            // It has moved to where g is undefined, so it goes half way back.
            for (int k = 0; k < n; k++)
                place[k] -= (move[k] /= 2) * scales[k];
            return true;
        }

        if (isFirst)
        {
            search.Reach = 1;
            for (int cell = 0; cell < inverse.Length; cell++)
                inverse[cell] = cell % (n + 1) == 0 ? 1 : 0;
        }
        else
        {
            for (int k = 0; k < n; k++)
                own[k] -= now[k];
            Learn(inverse, move, own[..n], scratch.Slice(n, n));
        }

        search.Size = size;
        for (int k = 0; k < n; k++)
            move[k] = Vectors.Dot(now, inverse[(k * n)..]);

        // The limit on a move doubles whenever it binds, as the scales may be a poor guess.
        double length = Length(move);
        double share = length > search.Reach ? search.Reach / length : 1;
        search.Reach *= share < 1 ? 2 : 1;
        for (int k = 0; k < n; k++)
        {
            own[k] = now[k];
            place[k] += (move[k] *= share) * scales[k];
        }

        return true;
    }

    [MethodImpl(Lanes.Inline)]
    private static double Length(ReadOnlySpan<double> vector) =>
        vector.Length == 1 ? Math.Abs(vector[0]) : Math.Sqrt(Vectors.Dot(vector, vector));

    /// <summary>The secant update: H += (s - H y) s'H / s'H y, for the move s and the fall y in the residual.</summary>
    [MethodImpl(Lanes.Inline)]
    private static void Learn(Span<double> inverse, Span<double> move, Span<double> fall, Span<double> expected)
    {
        int n = move.Length;
        for (int k = 0; k < n; k++)
            expected[k] = Vectors.Dot(fall, inverse[(k * n)..]);
        double agreement = Vectors.Dot(move, expected);
        if (!(Math.Abs(agreement) > 1e-9 * Vectors.Dot(move, move)))
            return;
        for (int column = 0; column < n; column++)
        {
            double pull = 0;
            for (int k = 0; k < n; k++)
                pull += move[k] * inverse[(k * n) + column];
            pull /= agreement;
            for (int k = 0; k < n; k++)
                inverse[(k * n) + column] += (move[k] - expected[k]) * pull;
        }
    }

    private record struct Search(int Calls, int Stalls, double Size, double Reach, bool HasSettled);
}
