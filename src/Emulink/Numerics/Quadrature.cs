using MathNet.Numerics.Integration;

namespace Emulink.Numerics;

/// <summary>Nodes and weights that sum to 1, for expectations.</summary>
internal sealed record Quadrature(double[] Nodes, double[] Weights)
{
    public static Quadrature Normalised(double[] nodes, double[] weights)
    {
        double total = weights.Sum();
        return new(nodes, Array.ConvertAll(weights, weight => weight / total));
    }

    /// <summary>Gauss-Legendre, for a uniform on (0, 1), in rising order.</summary>
    public static Quadrature Uniform(int count)
    {
        GaussLegendreRule rule = new(0, 1, count);
        double[] nodes = rule.Abscissas;
        double[] weights = rule.Weights;
        Array.Sort(nodes, weights);
        return new(nodes, weights);
    }

    /// <summary>Gauss-Hermite, for a standard normal, in rising order.</summary>
    public static Quadrature Normal(int count)
    {
        (double Value, double Previous) Hermite(double x)
        {
            double value = 1;
            double previous = 0;
            for (int k = 0; k < count; k++)
                (value, previous) = (((x * value) - (Math.Sqrt(k) * previous)) / Math.Sqrt(k + 1), value);
            return (value, previous);
        }

        // Newton's method from the left finds the least root, and dividing out those found leaves the next as the
        // least.
        double[] nodes = new double[count],
            weights = new double[count];
        for (int i = 0; i < count; i++)
        {
            double x = -2 * Math.Sqrt(count),
                move = 1;
            for (int step = 0; step < 200 && Math.Abs(move) > 1e-15; step++)
            {
                (double value, double previous) = Hermite(x);
                double found = 0;
                for (int j = 0; j < i; j++)
                    found += 1 / (x - nodes[j]);
                x -= move = value / ((Math.Sqrt(count) * previous) - (value * found));
            }

            nodes[i] = x;
            weights[i] = 1 / (count * Statistics.Square(Hermite(x).Previous));
        }

        return new(nodes, weights);
    }
}
