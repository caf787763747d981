namespace Emulink.Numerics;

/// <summary>A function to maximise. The gradient is asked for only at the point of the latest value.</summary>
internal interface IObjective
{
    /// <summary>The value, or negative infinity where there is none.</summary>
    double Value(ReadOnlySpan<double> at);

    void Gradient(Span<double> gradient);
}

/// <summary>
/// BFGS within bounds. It keeps its curvature from one call to the next and never allocates,
/// so that one or two steps are enough in each iteration of stochastic EM.
/// </summary>
internal sealed class QuasiNewton(double[] lower, double[] upper)
{
    private const double LongestStep = 2;

    private readonly int size = lower.Length;
    private readonly double[] inverse = new double[lower.Length * lower.Length];
    private readonly double[] gradient = new double[lower.Length],
        previous = new double[lower.Length];
    private readonly double[] step = new double[lower.Length],
        trial = new double[lower.Length],
        work = new double[lower.Length];
    private bool curved;

    /// <summary>
    /// Moves <paramref name="x"/> uphill until a step promises less than <paramref name="tolerance"/>. The objective is
    /// left evaluated there.
    /// </summary>
    public double Maximise(IObjective objective, Span<double> x, int steps, double tolerance)
    {
        for (int i = 0; i < size; i++)
            x[i] = Math.Clamp(x[i], lower[i], upper[i]);
        double value = objective.Value(x);
        for (int taken = 0, slow = 0; taken < steps && size > 0 && double.IsFinite(value); taken++)
        {
            objective.Gradient(gradient);
            if (taken > 0)
                LearnCurvature(x);
            double promise = ChooseStep(x);
            if (!(promise > (curved ? tolerance : tolerance / 100)))
                break;
            double reached = Search(objective, x, value, promise, tolerance);
            if (!(reached > value))
            {
                objective.Value(x);
                bool wasCurved = curved;
                curved = false;
                if (!wasCurved || ++slow > 1)
                    break;
                Array.Clear(step);
                continue;
            }

            for (int i = 0; i < size; i++)
            {
                step[i] = trial[i] - x[i];
                x[i] = trial[i];
                previous[i] = gradient[i];
            }
            slow = reached - value < tolerance ? slow + 1 : 0;
            value = reached;
            if (slow > 2)
                break;
        }

        return value;
    }

    private bool Pinned(ReadOnlySpan<double> x, int i) =>
        (x[i] <= lower[i] && gradient[i] < 0) || (x[i] >= upper[i] && gradient[i] > 0);

    /// <summary>Sets the step over the free parameters, and returns the gain that its slope promises.</summary>
    private double ChooseStep(ReadOnlySpan<double> x)
    {
        double longest = 0,
            promise = 0;
        for (int i = 0; i < size; i++)
            work[i] = Pinned(x, i) ? 0 : gradient[i];
        for (int i = 0; i < size; i++)
        {
            step[i] =
                Pinned(x, i) ? 0
                : curved ? Vectors.Dot(inverse.AsSpan(i * size, size), work)
                : work[i];
            longest = Math.Max(longest, Math.Abs(step[i]));
        }

        double shrink = Math.Min(1, (curved ? LongestStep : LongestStep / 4) / longest);
        for (int i = 0; i < size; i++)
            promise += work[i] * (step[i] *= shrink);
        return promise;
    }

    /// <summary>Backtracks along the step, by the parabola through what is known, until the value rises.</summary>
    private double Search(IObjective objective, ReadOnlySpan<double> x, double value, double promise, double tolerance)
    {
        double length = 1;
        for (int tries = 0; tries < 12 && length * promise > tolerance / 200; tries++)
        {
            for (int i = 0; i < size; i++)
                trial[i] = Math.Clamp(x[i] + (length * step[i]), lower[i], upper[i]);
            double reached = objective.Value(trial);
            if (reached > value + (1e-4 * length * promise))
                return reached;
            length *= double.IsFinite(reached)
                ? Math.Clamp(0.5 * length * promise / (value + (length * promise) - reached), 0.1, 0.5)
                : 0.25;
        }

        return double.NegativeInfinity;
    }

    private void LearnCurvature(ReadOnlySpan<double> x)
    {
        Span<double> change = previous;
        for (int i = 0; i < size; i++)
            change[i] = step[i] == 0 && Pinned(x, i) ? 0 : previous[i] - gradient[i];
        double along = Vectors.Dot(step, change),
            square = Vectors.Dot(change, change);
        if (!(along > 1e-8 * Math.Sqrt(square * Vectors.Dot(step, step))))
        {
            // The surface is not yet concave here, so bolder steps are due.
            for (int i = 0; curved && i < inverse.Length; i++)
                inverse[i] *= 2;
            return;
        }

        if (!curved)
        {
            Array.Clear(inverse);
            for (int i = 0; i < size; i++)
                inverse[(i * size) + i] = along / square;
            curved = true;
        }

        for (int i = 0; i < size; i++)
            work[i] = Vectors.Dot(inverse.AsSpan(i * size, size), change);

        // BFGS is slow to outgrow a matrix that is too small, so that is first scaled up (Al-Baali's rule).
        double implied = Vectors.Dot(change, work),
            growth = Math.Clamp(along / implied, 1, 4);
        double outer = (1 + (growth * implied / along)) / along;
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
                inverse[(i * size) + j] =
                    (growth * (inverse[(i * size) + j] - (((work[i] * step[j]) + (step[i] * work[j])) / along)))
                    + (outer * step[i] * step[j]);
        }
    }
}
