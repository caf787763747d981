using Emulink.Analysis;
using Emulink.Numerics;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Analysis;

public class StraighteningTests
{
    [Fact]
    public void A_curved_cloud_becomes_thin_and_can_be_mapped_back()
    {
        Rng random = new(1);
        double[] Point(double a) =>
            Array.ConvertAll(
                [a, 0.1 + (3 * Statistics.Square(a - 0.5)) + (0.002 * random.Normal())],
                Statistics.NormalQuantile
            );
        double[][] cloud = [.. Enumerable.Range(0, 500).Select(_ => Point(random.Uniform()))];
        Straightening map = new(cloud);
        Assert.InRange(Statistics.MeanAndSd([.. cloud.Select(point => map.Forward(point)[1])]).Sd, 0.005, 0.015);
        Assert.All(cloud, point => Close(point[1], map.Backward(map.Forward(point))[1], 0, 1e-9));
    }

    [Fact]
    public void A_thin_curved_ridge_has_its_exact_posterior()
    {
        // Given a b = 0.2, each of two uniforms has the density 1 / x from 0.2 to 1.
        Network network = new Network(Computed(("y", "a * b")))
            .Varying("a", Distribution.Uniform(0, 1))
            .Varying("b", Distribution.Uniform(0, 1));
        Calibration result = Emulator
            .Fit(network)
            .Calibrate(new Table().With("output", ["y"]).With("value", [0.2]).With("sd", [0.001]));
        double mean = 0.8 / Math.Log(5);
        Assert.All(result.Inputs.Values, input =>
        {
            Close(mean, input.Mean, 0, 0.012);
            Close(Math.Sqrt((0.48 / Math.Log(5)) - (mean * mean)), input.Sd, 0.04);
        });
    }
}
