using System.Text.Json.Nodes;
using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Kernels;

[Trait("Category", "Vectors")]
public class MomentTests
{
    private static readonly JsonArray Models = JsonNode.Parse(
        File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Data", "linked-moments.json"))
    )!["models"]!.AsArray();

    public static TheoryData<int, int> ExactCases()
    {
        TheoryData<int, int> data = [];
        for (int model = 0; model < Models.Count; model++)
        {
            for (int which = 0; which < Models[model]!["cases"]!.AsArray().Count; which++)
                data.Add(model, which);
        }

        Assert.Equal(63, data.Count);
        return data;
    }

    [Theory]
    [MemberData(nameof(ExactCases))]
    public void Moments_match_sixty_digit_answers_at_every_width(int model, int which)
    {
        static double[] Numbers(JsonNode? list) => [.. list!.AsArray().Select(number => (double)number!)];
        JsonNode gp = Models[model]!;
        JsonNode exact = Models[model]!["cases"]![which]!;
        double[] lengthscales = Numbers(gp["lengthscales"]);
        double[] y = Numbers(gp["y"]);
        double[] m = Numbers(exact["inputMean"]);
        double[] v = Numbers(exact["inputVariance"]);
        foreach (int width in (int[])[128, 256, 512])
        {
            Kernel kernel = Kernel.Of(Words.Parse<KernelKind>((string)gp["kernel"]!, "a kernel"), width);
            GpPosterior given = new(kernel);
            Moments moments = kernel.NewMoments();
            given.Points.Resize(y.Length, m.Length);
            moments.Means.Resize(1, m.Length);
            moments.Variances.Resize(1, m.Length);
            for (int d = 0; d < m.Length; d++)
            {
                double stretch = kernel.KernelConstant / lengthscales[d];
                given.Points.SetColumn(d, [.. gp["x"]!.AsArray().Select(row => (double)row![d]!)], stretch);
                moments.Means[0, d] = m[d] * stretch;
                moments.Variances[0, d] = v[d] * stretch * stretch;
            }

            double[] mean = new double[1];
            double[] variance = new double[1];
            moments.AtUncertain(
                given.Condition(y, [], (double)gp["scale"]!, (double)gp["nugget"]!),
                [.. Enumerable.Range(0, m.Length).Where(d => v[d] > 0)],
                mean,
                variance
            );
            Close((double)exact["mean"]!, mean[0], 0, 1e-8 * Math.Max(1, Math.Abs((double)exact["mean"]!)));
            Close((double)exact["variance"]!, variance[0], 1e-6);
        }
    }

    [Theory]
    [InlineData(KernelKind.SquaredExponential)]
    [InlineData(KernelKind.Matern52)]
    [InlineData(KernelKind.Matern32)]
    public void Moments_match_quadrature_from_a_certain_input_to_a_very_wide_one(KernelKind kind)
    {
        GaussianProcess gp = MakeGp(kind, 21, [0.3, 0.8], nugget: 1e-4);
        double[] grid = [.. Enumerable.Range(-4000, 8001).Select(i => i / 500.0)],
            weights = Array.ConvertAll(grid, z => Statistics.NormalDensity(z) / 500);
        foreach (double sd in (double[])[0, 1e-4, 0.02, 0.06, 0.1, 0.5, 3])
        {
            double[] means = new double[grid.Length];
            double[] variances = new double[grid.Length];
            double[] mean = new double[1];
            double[] variance = new double[1];
            new GpPredictor().Predict(
                gp,
                [Array.ConvertAll(grid, z => 0.4 + (sd * z)), Statistics.Filled(grid.Length, 0.7)],
                [],
                means,
                variances
            );
            new GpPredictor().Predict(
                gp,
                [
                    [0.4],
                    [0.7],
                ],
                [
                    [sd * sd],
                    null,
                ],
                mean,
                variance
            );
            double expected = Statistics.Dot(weights, means);
            Close(expected, mean[0], 0, 1e-6);
            Close(
                weights.Select((weight, i) => weight * (variances[i] + Math.Pow(means[i] - expected, 2))).Sum(),
                variance[0],
                1e-5
            );
        }
    }

    [Theory]
    [InlineData(KernelKind.SquaredExponential)]
    [InlineData(KernelKind.Matern52)]
    [InlineData(KernelKind.Matern32)]
    public void A_link_with_a_certain_input_is_the_plain_GP(KernelKind kind)
    {
        GaussianProcess gp = MakeGp(kind, 30, [0.5, 0.9]);
        (double mean, double variance) = Predict(gp, 0.31, 0.62);
        foreach (double inputVariance in (double[])[0, 1e-24])
        {
            double[] m = new double[1];
            double[] v = new double[1];
            new GpPredictor().Predict(
                gp,
                [
                    [0.31],
                    [0.62],
                ],
                [
                    [inputVariance],
                    [inputVariance],
                ],
                m,
                v
            );
            Close(mean, m[0], 1e-9);
            Close(variance, v[0], 1e-6);
        }
    }

    [Theory]
    [InlineData(KernelKind.SquaredExponential)]
    [InlineData(KernelKind.Matern52)]
    public void A_point_gets_the_same_bits_alone_as_among_others(KernelKind kind)
    {
        GaussianProcess gp = MakeGp(kind, 37, [0.5, 0.9, 0.7]);
        double[][] m = Hypercube(60, 3, 8),
            v = Array.ConvertAll(Hypercube(60, 3, 9), column =>
                column.Select((u, i) => i % 29 == 5 && u < 0.6 ? 0 : Math.Pow(10, -9 * u)).ToArray()
            );
        double[] means = new double[60];
        double[] variances = new double[60];
        double[] mean = new double[1];
        double[] variance = new double[1];
        new GpPredictor().Predict(gp, m, v, means, variances);
        for (int i = 0; i < 60; i++)
        {
            new GpPredictor().Predict(
                gp,
                Array.ConvertAll(m, column => new[] { column[i] }),
                Array.ConvertAll(v, column => new[] { column[i] }),
                mean,
                variance
            );
            Assert.Equal((means[i], variances[i]), (mean[0], variance[0]));
        }
    }
}
