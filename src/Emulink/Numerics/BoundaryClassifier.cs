using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Numerics;

/// <summary>
/// The chance that a point of the unit cube lies inside a region, from points that are known to be inside and outside.
/// The region is where a Gaussian process is positive, so an edge that is known in one place is carried along
/// (Rasmussen and Williams 2006, section 3.6).
/// </summary>
internal sealed class BoundaryClassifier
{
    /// <summary>The cost is cubic, and this many take under a second.</summary>
    private const int MostPoints = 200;

    /// <summary>From a small hole to a nearly flat edge, as shares of the cube's diagonal.</summary>
    private static readonly double[] Lengthscales = [0.1, 0.3, 1];

    /// <summary>An edge that is sharp to four digits, one that is blurred, and sides that are mostly chance.</summary>
    private static readonly double[] Nuggets = [1e-8, 1e-2, 10];

    private readonly Sample[] samples;
    private readonly double lengthscale;
    private readonly double nugget;
    private readonly double[] roots;
    private readonly double[] weights;
    private readonly double[][] factor;
    private readonly double leaveOneOut;

    private BoundaryClassifier(Sample[] samples, double lengthscale, double nugget)
    {
        this.samples = samples;
        this.lengthscale = lengthscale * Math.Sqrt(samples[0].Place.Length);
        this.nugget = nugget;

        // Each value has its sign turned so that it must be positive.
        int count = samples.Length;
        Matrix<double> prior = Matrix<double>.Build.Dense(count, count, (i, j) =>
            (samples[i].Sign * Shared(samples[i].Place, samples[j])) + (i == j ? nugget : 0)
        );
        TruncatedNormal posterior = new(Vector<double>.Build.Dense(count), prior);
        leaveOneOut = posterior.LogChances.Sum();
        roots = Array.ConvertAll(posterior.Precisions, precision => Math.Sqrt(Math.Max(0, precision)));
        weights = [.. posterior.Shifts.Select((shift, i) => shift - (posterior.Precisions[i] * posterior.Mean[i]))];
        factor = prior
            .MapIndexed((i, j, value) => (roots[i] * value * roots[j]) + (i == j ? 1 : 0), Zeros.Include)
            .Cholesky()
            .Factor.ToRowArrays();
    }

    /// <summary>Takes the lengthscale and nugget that best predict the side of each point from the others.</summary>
    public static BoundaryClassifier Fit(double[][] inside, double[][] outside, Workers workers)
    {
        Sample[] samples =
        [
            .. inside.Select(place => new Sample(place, 1)),
            .. outside.Select(place => new Sample(place, -1)),
        ];
        if (samples.Length > MostPoints)
        {
            // Half are taken evenly, and show how common each side is. The rest are those that place the edge.
            IEnumerable<Sample> even = Arrays
                .Indices(MostPoints / 2)
                .Select(k => samples[(int)(2L * k * samples.Length / MostPoints)]);
            IEnumerable<Sample> close = samples.OrderBy(sample =>
                Spacing.Nearest(sample.Place, sample.Sign > 0 ? outside : inside).Squared
            );
            samples = [.. even.Union(close).Take(MostPoints)];
        }

        BoundaryClassifier Try(int k) => new(samples, Lengthscales[k / Nuggets.Length], Nuggets[k % Nuggets.Length]);
        return workers.Map(Lengthscales.Length * Nuggets.Length, Try).MaxBy(classifier => classifier.leaveOneOut)!;
    }

    public double LogChance(double[] place)
    {
        double[] shared = Array.ConvertAll(samples, sample => Shared(place, sample));
        double mean = Vectors.Dot(shared, weights);
        for (int i = 0; i < shared.Length; i++)
            shared[i] =
                ((roots[i] * shared[i]) - Vectors.Dot(factor[i].AsSpan(0, i), shared.AsSpan(0, i))) / factor[i][i];
        double variance = Math.Max(0, Covariance(0) - Vectors.Dot(shared, shared)) + nugget;
        return Statistics.LogNormalCdf(mean / Math.Sqrt(variance));
    }

    private double Shared(double[] place, Sample sample) =>
        sample.Sign * Covariance(Spacing.SquaredDistance(place, sample.Place));

    /// <summary>A constant as wide as the rest, which learns the commoner side, and a Matérn 5/2.</summary>
    private double Covariance(double squaredDistance)
    {
        double r = Math.Sqrt(5 * squaredDistance) / lengthscale;
        return 1 + nugget + ((1 + r + (r * r / 3)) * Math.Exp(-r));
    }

    private sealed record Sample(double[] Place, int Sign);
}
