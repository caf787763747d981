namespace Emulink.Numerics;

/// <summary>
/// Seeks x = g(x) by Broyden's method, one call of g at a time. It starts as plain iteration, but also settles where
/// the gain is beyond ±1. The scales are the sizes of a large change in each variable.
/// </summary>
internal sealed class FixedPoint(double[] guess, double[] scales, double tolerance = 1e-7)
{
    private const int MostCalls = 60;

    /// <summary>
    /// Rounding in g may stop the residual from falling, which within this many tolerances is no failure.
    /// </summary>
    private const double Stalled = 300;

    /// <summary>The inverse Jacobian of x - g(x), in the scales.</summary>
    private readonly double[][] inverse =
    [
        .. guess.Select((_, row) => guess.Select((_, column) => row == column ? 1.0 : 0).ToArray()),
    ];
    private double[]? residual;
    private double[] move = [];
    private double reach = 1;
    private int calls;

    /// <summary>Where g is wanted next or, once the search has ended, where it was last called.</summary>
    public double[] Place { get; } = [.. guess];

    public bool IsOpen { get; private set; } = true;

    public bool HasSettled { get; private set; }

    /// <summary>Takes g at <see cref="Place"/>.</summary>
    public void Take(ReadOnlySpan<double> image)
    {
        if (!IsOpen)
            return;
        double[] now = new double[Place.Length];
        for (int k = 0; k < now.Length; k++)
            now[k] = (image[k] - Place[k]) / scales[k];
        double size = Length(now);
        HasSettled =
            size < tolerance || (size < Stalled * tolerance && residual is not null && size > Length(residual) / 2);
        IsOpen = !HasSettled && ++calls < MostCalls && (double.IsFinite(size) || residual is not null);
        if (!IsOpen)
            return;
        if (!double.IsFinite(size))
        {
            // It has stepped to where g is undefined, so it goes half way back.
            move = Array.ConvertAll(move, part => part / 2);
            Go(-1);
            return;
        }

        if (residual is not null)
            Learn([.. residual.Zip(now, (before, after) => before - after)]);
        residual = now;
        move = Array.ConvertAll(inverse, row => Statistics.Dot(row, now));

        // The limit on a move doubles whenever it binds, as the scales may be a poor guess.
        if (Length(move) is var length && length > reach)
        {
            move = Array.ConvertAll(move, part => part * reach / length);
            reach *= 2;
        }

        Go(1);
    }

    private static double Length(double[] vector) => Math.Sqrt(Statistics.Dot(vector, vector));

    private void Go(double direction)
    {
        for (int k = 0; k < Place.Length; k++)
            Place[k] += direction * move[k] * scales[k];
    }

    private void Learn(double[] change)
    {
        double[] expected = Array.ConvertAll(inverse, row => Statistics.Dot(row, change));
        double agreement = Statistics.Dot(move, expected);
        if (!(Math.Abs(agreement) > 1e-9 * Statistics.Dot(move, move)))
            return;
        double[] pull = new double[move.Length];
        for (int k = 0; k < move.Length; k++)
            Statistics.AddScaled(pull, move[k], inverse[k]);
        for (int k = 0; k < move.Length; k++)
            Statistics.AddScaled(inverse[k], (move[k] - expected[k]) / agreement, pull);
    }
}
