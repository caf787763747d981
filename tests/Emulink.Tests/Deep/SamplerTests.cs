using Emulink.Deep;
using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Deep;

public class SamplerTests
{
    [Theory]
    [InlineData(true, 0.5)]
    [InlineData(false, 0.5)]
    [InlineData(false, 0.002)]
    [Trait("Category", "Vectors")]
    public void The_slice_sampler_reproduces_a_normal_posterior(bool wholeBracket, double noise)
    {
        Matrix<double> prior = Matrix<double>.Build.DenseOfArray(
                new[,]
                {
                    { 1, 0.6 },
                    { 0.6, 2 },
                }
            ),
            root = prior.Cholesky().Factor;
        Matrix<double> covariance = (prior.Inverse() + (Matrix<double>.Build.DenseIdentity(2) / noise)).Inverse();
        Vector<double> observed = Vector<double>.Build.Dense([1.2, -0.7]),
            mean = covariance * observed / noise;
        double[][] layer =
        [
            [0, 0],
        ];
        Rng random = new(1);
        Observed likelihood = new([.. observed], noise);
        EllipticalSlice sampler = new(layer, [likelihood, likelihood], Workers.Serial);
        List<double[]> kept = [];
        for (double fit = likelihood.At(layer), i = 0; i < 60_000; i++)
        {
            fit = sampler.Update(
                [
                    [.. root * Vector<double>.Build.Dense([random.Normal(), random.Normal()])],
                ],
                fit,
                random,
                wholeBracket
            );
            if (i >= 500)
                kept.Add([.. layer[0]]);
        }

        for (int a = 0; a < 2; a++)
        {
            Close(mean[a], kept.Average(draw => draw[a]), 0, 0.03 * Math.Sqrt(covariance[a, a]));
            for (int b = 0; b < 2; b++)
                Close(
                    covariance[a, b],
                    kept.Average(draw => (draw[a] - mean[a]) * (draw[b] - mean[b])),
                    0,
                    0.04 * covariance[a, a]
                );
        }
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(2, 0)]
    [InlineData(1, 10)]
    public void Iterations_allocate_nothing(int hiddenLayers, int neighbours)
    {
        StochasticEm chain = NewChain(Arrays.Filled(hiddenLayers, 4), neighbours, Workers.Serial);
        for (int i = 0; i < 16; i++)
            chain.Iterate();
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int i = 0; i < 10; i++)
            chain.Iterate();
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(10)]
    public void The_chain_is_the_same_on_one_thread_as_on_several(int neighbours)
    {
        double[][] traces =
        [
            .. ((int[])[1, 4]).Select(threads =>
                DeepFit
                    .Train(
                        new(new(KernelFamily.SquaredExponential, [], 0), [], 8, 2),
                        NewChain([3, 5], neighbours, new(threads)),
                        _ => { },
                        default
                    )
                    .Trace
            ),
        ];
        Assert.Equal(traces[0], traces[1]);
        Assert.Equal(8, traces[0].Distinct().Count());
    }

    [Fact]
    public void A_trace_that_still_climbs_has_not_settled()
    {
        Rng random = new(2);
        Assert.True(
            DeepFit.HasConverged([.. Enumerable.Range(0, 200).Select(i => Math.Min(i, 60) + (3 * random.Normal()))])
        );
        Assert.False(DeepFit.HasConverged([.. Enumerable.Range(0, 200).Select(i => i + (3 * random.Normal()))]));
    }

    private static StochasticEm NewChain(int[] widths, int neighbours, Workers workers)
    {
        double[][] x = Hypercube(50, 4, 1);
        DeepSpecification specification = new(
            new GpSpecification(KernelFamily.SquaredExponential, [0, 1, 2, 3], 1e-6) { Neighbours = neighbours },
            widths,
            0,
            0
        );
        return new(
            specification,
            new(x, [0, 1, 2, 3], [Evaluate(x, p => Math.Tanh(9 * (p[0] - p[1]))), Evaluate(x, p => p[2] * p[3])]),
            [0.5, 0.5],
            null,
            new(1),
            workers
        );
    }

    private sealed class Observed(double[] values, double noise) : ILayerLikelihood
    {
        public double At(double[][] layer) =>
            -0.5 * (Math.Pow(layer[0][0] - values[0], 2) + Math.Pow(layer[0][1] - values[1], 2)) / noise;
    }
}
