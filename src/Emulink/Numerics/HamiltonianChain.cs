using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Numerics;

/// <summary>
/// Hamiltonian Monte Carlo from a mode. It moves in coordinates in which the curvature there is the identity, so that
/// one step length suits every direction.
/// </summary>
internal sealed class HamiltonianChain
{
    /// <summary>The moves that it takes to leave the mode and to find a step length.</summary>
    public const int WarmUp = 4;

    /// <summary>
    /// At the usual step length, this many make a quarter turn of a standard normal, which forgets the start.
    /// </summary>
    private const int Leaps = 5;

    /// <summary>The share of accepted moves that is most efficient is about this (Beskos and others 2013).</summary>
    private const double Acceptance = 0.7;

    /// <summary>A flat direction is given the standard deviation of a prior's tail, about 2.</summary>
    private const double LeastCurvature = 0.25;

    /// <summary>Rounding in a gradient stays small beside its change over this distance.</summary>
    private const double Difference = 1e-3;

    private readonly IObjective density;
    private readonly double[] lower;
    private readonly double[] upper;
    private readonly Rng random;
    private readonly double[][] directions;
    private State state;
    private double step;
    private int moves;

    public HamiltonianChain(IObjective density, double[] mode, double[] lower, double[] upper, Rng random)
    {
        this.density = density;
        this.lower = lower;
        this.upper = upper;
        this.random = random;
        state = Evaluate(mode);
        directions = PrincipalDirections();
        step = Math.Pow(mode.Length, -0.25) * 0.8;
    }

    /// <summary>Whether it moved. If so, the density is left evaluated at the new place.</summary>
    public bool Move()
    {
        double[] momentum = new double[directions.Length];
        random.Normals(momentum);
        double energy = (Vectors.Dot(momentum, momentum) / 2) - state.LogDensity;

        // The step varies, so that no narrow place stops the chain for long.
        double length = step * (0.5 + random.Uniform());
        State next = state;
        double error = 0;
        for (int leap = 0; leap < Leaps && error < 100; leap++)
        {
            double[] place = [.. next.Place];
            Push(momentum, next, length / 2);
            for (int k = 0; k < directions.Length; k++)
                Vectors.AddScaled(place, length * momentum[k], directions[k]);
            if (!IsInside(place))
            {
                error = double.PositiveInfinity;
                break;
            }

            next = Evaluate(place);
            Push(momentum, next, length / 2);
            error = (Vectors.Dot(momentum, momentum) / 2) - next.LogDensity - energy;
        }

        // The adaptation dies away, so the chain keeps its distribution.
        double chance = error < 100 ? Math.Min(1, Math.Exp(-error)) : 0;
        step *= Math.Exp((chance - Acceptance) / Math.Sqrt(++moves));
        if (random.Uniform() >= chance)
            return false;
        state = next;
        return true;
    }

    private bool IsInside(double[] place) =>
        !place.Where((value, k) => !(value >= lower[k] && value <= upper[k])).Any();

    private void Push(double[] momentum, State at, double length)
    {
        for (int k = 0; k < directions.Length; k++)
            momentum[k] += length * Vectors.Dot(directions[k], at.Gradient);
    }

    private State Evaluate(double[] place)
    {
        State found = new(place, density.Value(place), new double[place.Length]);
        if (double.IsFinite(found.LogDensity))
            density.Gradient(found.Gradient);
        return found;
    }

    /// <summary>The Hessian's eigenvectors, each one standard deviation long.</summary>
    private double[][] PrincipalDirections()
    {
        double[][] moved = Array.ConvertAll(Arrays.Indices(state.Place.Length), k =>
            Evaluate([.. state.Place.Select((value, j) => j == k ? value + Difference : value)]).Gradient
        );
        double Curvature(int j, int k) =>
            (state.Gradient[j] - moved[k][j] + (state.Gradient[k] - moved[j][k])) / (2 * Difference);
        var eigen = Matrix<double>.Build.Dense(moved.Length, moved.Length, Curvature).Evd(Symmetricity.Symmetric);
        double InverseSd(int k) => Math.Sqrt(Math.Max(Math.Abs(eigen.EigenValues[k].Real), LeastCurvature));
        return [.. eigen.EigenVectors.EnumerateColumns().Select((vector, k) => (vector / InverseSd(k)).ToArray())];
    }

    private sealed record State(double[] Place, double LogDensity, double[] Gradient);
}
