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
            KernelFamily family = Family((string)gp["kernel"]!);
            Kernel kernel = family.OnWidth(width);
            GpPosterior given = new(kernel);
            given.Points.Resize(y.Length, m.Length);
            double[] means = [.. m];
            double[] variances = [.. v];
            for (int d = 0; d < m.Length; d++)
            {
                double stretch = kernel.KernelConstant / lengthscales[d];
                given.Points.SetColumn(d, [.. gp["x"]!.AsArray().Select(row => (double)row![d]!)], stretch);
                means[d] *= stretch;
                variances[d] *= stretch * stretch;
            }

            given.Condition(y, [], (double)gp["scale"]!, (double)gp["nugget"]!);
            (double mean, double variance) = new LinkedMoments().At(
                MakeGp(family, 2, lengthscales),
                given,
                means,
                variances
            );
            Close((double)exact["mean"]!, mean, 0, 1e-8 * Math.Max(1, Math.Abs((double)exact["mean"]!)));
            Close((double)exact["variance"]!, variance, 1e-6);
        }
    }

    [Theory]
    [MemberData(nameof(KernelWords), MemberType = typeof(Reference))]
    public void Moments_match_quadrature_from_a_certain_input_to_a_very_wide_one(string word)
    {
        KernelFamily kind = Family(word);
        GaussianProcess gp = MakeGp(kind, 21, [0.3, 0.8], nugget: 1e-4);
        double[] grid = [.. Enumerable.Range(-4000, 8001).Select(i => i / 500.0)],
            weights = Array.ConvertAll(grid, z => Statistics.NormalDensity(z) / 500);
        foreach (double sd in (double[])[0, 1e-4, 0.02, 0.06, 0.1, 0.5, 3])
        {
            double[] means = new double[grid.Length];
            double[] variances = new double[grid.Length];
            GpRegressor
                .Of(gp)
                .Predict(
                    new([Array.ConvertAll(grid, z => 0.4 + (sd * z)), Arrays.Filled(grid.Length, 0.7)]),
                    means,
                    variances,
                    new()
                );
            (double mean, double variance) = GpRegressor.Of(gp).At([0.4, 0.7], [sd * sd, 0]);
            double expected = Vectors.Dot(weights, means);
            Close(expected, mean, 0, 1e-6);
            Close(
                weights.Select((weight, i) => weight * (variances[i] + Math.Pow(means[i] - expected, 2))).Sum(),
                variance,
                1e-5
            );
        }
    }

    [Theory]
    [MemberData(nameof(KernelWords), MemberType = typeof(Reference))]
    public void A_link_with_a_certain_input_is_the_plain_GP(string word)
    {
        KernelFamily kind = Family(word);
        GaussianProcess gp = MakeGp(kind, 30, [0.5, 0.9]);
        (double mean, double variance) = Predict(gp, 0.31, 0.62);
        foreach (double inputVariance in (double[])[0, 1e-24])
        {
            (double m, double v) = GpRegressor.Of(gp).At([0.31, 0.62], [inputVariance, inputVariance]);
            Close(mean, m, 1e-9);
            Close(variance, v, 1e-6);
        }
    }
}
