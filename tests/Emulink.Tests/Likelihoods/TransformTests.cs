using Emulink.Likelihoods;
using Emulink.Numerics;
using MathNet.Numerics.Distributions;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Likelihoods;

public sealed class TransformTests
{
    private const double Open = double.PositiveInfinity;

    /// <summary>Each has a warp of strength 1, so these are functions of t = (e^w - 1) / (e - 1).</summary>
    private static readonly (Transform Transform, Func<double, double> Value)[] Cases =
    [
        (new Hinge(0.1, Open, 1), t => Math.Max(t - 0.1, 0)),
        (new Hinge(0.1, Open, 2), t => Math.Pow(Math.Max(t - 0.1, 0), 2)),
        (new Hinge(-Open, 0.3, 3), t => -Math.Pow(Math.Max(0.3 - t, 0), 3)),
        (new Hinge(0.1, 0.3, 2), t => Math.Pow(Math.Clamp(t, 0.1, 0.3) - 0.1, 2)),
        (new Logarithm(2), t => Math.Exp(2 * t)),
    ];

    public static TheoryData<int> EachCase => [.. Arrays.Indices(Cases.Length)];

    [Theory]
    [MemberData(nameof(EachCase))]
    public void Moments_and_their_derivatives_are_those_of_a_fine_grid(int which)
    {
        (double Mean, double Variance) Expected(double mean, double variance)
        {
            double Moment(int power) =>
                Enumerable
                    .Range(-7000, 14001)
                    .Sum(k =>
                        Math.Pow(Value(which, mean + (Math.Sqrt(variance) * k / 1000)), power)
                        * Normal.PDF(0, 1, k / 1000.0)
                        / 1000
                    );
            return (Moment(1), Moment(2) - Math.Pow(Moment(1), 2));
        }

        (double[] means, double[] variances) = ([0.0], [0.0]);
        Units(which).Moments(new([0.25], [0.02]), noiseFree: true, means, variances);
        MomentJacobians jacobians = new MomentJacobians().Reset(1, 1);
        Units(which).Differentiate(new([0.25], [0.02]), jacobians);
        Close(Expected(0.25, 0.02).Mean, means[0], 1e-5);
        Close(Expected(0.25, 0.02).Variance, variances[0], 1e-3);
        Close(Difference(by => Expected(0.25 + by, 0.02).Mean, 1e-3), jacobians[0, 0].MeanByMean, 3e-3);
        Close(Difference(by => Expected(0.25 + by, 0.02).Variance, 1e-3), jacobians[0, 0].VarianceByMean, 3e-3);
        Close(Difference(by => Expected(0.25, 0.02 + by).Mean, 5e-4), jacobians[0, 0].MeanByVariance, 3e-3);
        Close(Difference(by => Expected(0.25, 0.02 + by).Variance, 5e-4), jacobians[0, 0].VarianceByVariance, 3e-3);
    }

    [Theory]
    [MemberData(nameof(EachCase))]
    public void Quantiles_of_a_mixture_with_a_plain_normal_are_those_of_sorted_values(int which)
    {
        double[] scores = [.. Enumerable.Range(0, 20000).Select(k => Normal.InvCDF(0, 1, (k + 0.5) / 20000))];
        double[] plain = [.. Enumerable.Range(0, 1000).Select(k => Normal.InvCDF(1, 0.2, (k + 0.5) / 1000))];
        foreach (double centre in (double[])[-0.2, 0.15, 0.3, 0.7])
        {
            double[] sorted = [.. scores.Select(z => Value(which, centre + (0.08 * z))).Concat(plain).Order()];
            Mixture mixture = new();
            Units(which).AddTo(mixture, 20.0 / 21, new([centre], [0.0064]));
            mixture.Add(new WarpedNormal(1.0 / 21, 1, 0.2));
            MixtureColumn[] columns =
            [
                new(20.0 / 21, Arrays.Filled(8, centre), Arrays.Filled(8, 0.0064), Units(which)),
                new(1.0 / 21, Arrays.Filled(8, 1.0), Arrays.Filled(8, 0.04), new(0, 1)),
            ];
            foreach (double level in (double[])[0.01, 0.03, 0.4, 0.97, 0.99])
            {
                double expected = sorted[(int)(level * sorted.Length)];
                double[] found = new double[8];
                MixtureQuantiles.Find(columns, level, found);

                // A value on the floor must be inside an interval that ends there.
                double tolerance = expected == 1 ? 0 : 1e-3 * Math.Max(3, expected);
                Assert.Equal(expected, mixture.Quantile(level), tolerance);
                Assert.Equal(expected, found[0], tolerance);
            }
        }
    }

    [Theory]
    [MemberData(nameof(EachCase))]
    public void It_is_read_back_as_it_was_stored(int which)
    {
        (string word, double[] parameters) = Units(which).Stored;
        Assert.Equal(Units(which), DeterministicLikelihood.Read(word, parameters));
        Assert.Null(DeterministicLikelihood.Read(word, parameters[..3]));
    }

    private static DeterministicLikelihood Units(int which) => new(1, 3, new(Warp.OfOutput(1), Cases[which].Transform));

    private static double Value(int which, double latent) =>
        1 + (3 * Cases[which].Value(Warp.OfOutput(1).Invert(latent)));
}
