using Emulink.Numerics;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Analysis;

public class PropagateTests
{
    [Fact]
    public void A_normal_input_through_a_linear_chain_gives_the_exact_normal()
    {
        Network network = new(Model("x", "u", 8, p => 0.1 + (0.8 * p[0])), Model("u", "y", 8, p => 3 - (5 * p[0])))
        {
            Inputs = new Dictionary<string, Distribution> { ["x"] = Distribution.Normal(0.5, 0.1) },
        };
        Propagation result = Emulator.Fit(network, Gp).Propagate();
        Variation y = result.Outputs["y"];
        Assert.Equal(["u", "y"], result.Outputs.Keys);
        Assert.Empty(result.Warnings);
        Close(0.5, y.Mean, 0, 1e-3);
        Close(0.4, y.Sd, 2e-3);
        Close(0.5 + (0.4 * 1.959964), y.Quantile(0.975), 0, 3e-3);
        Close(0.158655, y.ChanceAbove(0.9), 0, 1e-3);
        Close(0.022750, y.ChanceBelow(-0.3), 0, 1e-3);
        Close(1, y.InputShare, 1e-4);
    }

    [Fact]
    public void Noise_upstream_is_told_apart_from_the_inputs()
    {
        // u = x + noise of sd 0.2, and y = 2u: the inputs give 4 / 12 and the noise 4 × 0.04.
        Rng random = new(3);
        Table noisy = Grid("x", 20)
            .Rows(Enumerable.Range(0, 1200).Select(i => i % 20))
            .With("u", "x", p => p[0] + (0.2 * random.Normal()));
        Table wide = new Table()
            .With("u", Enumerable.Range(0, 12).Select(i => (i / 4.0) - 1))
            .With("y", "u", p => 2 * p[0]);
        Variation y = Fit(
                Gp,
                new Model("noisy", ["x"], [new("u", OutputKind.Noisy)]) { Runs = noisy },
                new Model("double", ["u"], ["y"]) { Runs = wide }
            )
            .Propagate()
            .Outputs["y"];
        Close(Math.Sqrt((4 / 12.0) + 0.16), y.Sd, 0.03);
        Close(0.16 / ((4 / 12.0) + 0.16), y.NoiseShare, 0, 0.03);
        Close(1, y.InputShare + y.NoiseShare + y.EmulatorShares.Values.Sum(), 1e-12);
        Assert.InRange(y.EmulatorShares.Values.Sum(), 0, 0.01);
    }

    [Fact]
    public void Each_model_gets_its_own_variance_times_the_square_of_its_weight_downstream()
    {
        Emulator emulator = Fit(
            Gp,
            Model("x", "a", 5, p => 0.5 + (0.3 * Math.Sin(7 * p[0]))),
            Model("z", "b", 5, p => 0.5 + (0.3 * Math.Cos(6 * p[0]))),
            Model("a b", "y", 30, p => (3 * p[0]) + p[1])
        );
        Prediction each = emulator.Predict(Points("x z", 4000));
        double a = 9 * each["a"].Variance.Average();
        double b = each["b"].Variance.Average();
        double inputs =
            (9 * Math.Pow(Statistics.MeanAndSd(each["a"].Means).Sd, 2))
            + Math.Pow(Statistics.MeanAndSd(each["b"].Means).Sd, 2);
        Variation y = emulator.Propagate().Outputs["y"];
        Assert.True(a > 0.01 * inputs);
        Close(inputs + a + b, y.Sd * y.Sd, 0.02);
        Close(a / (inputs + a + b), y.EmulatorShares["of-a"], 0.03);
        Close(b / (inputs + a + b), y.EmulatorShares["of-b"], 0.03);
        Assert.InRange(y.EmulatorShares["of-y"], 0, 1e-4);
    }

    [Fact]
    public void Every_kind_is_propagated_the_same_on_any_threads()
    {
        Propagation result = EveryKind.Emulator.Propagate(new() { Samples = 4096 }),
            serial = EveryKind.Emulator.Propagate(new() { Samples = 4096, Threads = 1 });
        Table at = Points("rain heat u", 600);
        Prediction closed = EveryKind.Emulator.Predict(
            at.With("land", at["u"].Select(u => u < 0.5 ? "farm" : "forest"))
        );
        Assert.Equal(closed.Names, result.Outputs.Keys);
        foreach ((string name, Variation variation) in result.Outputs)
        {
            Close(closed[name].Mean.Average(), variation.Mean, 0, 0.1 * variation.Sd);
            Close(1, variation.InputShare + variation.NoiseShare + variation.EmulatorShares.Values.Sum(), 1e-12);
            Assert.Equal(
                (variation.Sd, variation.NoiseShare),
                (serial.Outputs[name].Sd, serial.Outputs[name].NoiseShare)
            );
        }

        Assert.True(double.IsInteger(result.Outputs["birds"].Quantile(0.37)));
        Assert.Equal(0, result.Outputs["level_3"].EmulatorShares["birds"]);
    }

    [Fact]
    public void A_constant_has_no_variance_and_inputs_beyond_the_runs_are_reported()
    {
        Network network = new(Model("x", "y", 6, _ => 7))
        {
            Inputs = new Dictionary<string, Distribution> { ["x"] = Distribution.Uniform(0, 2) },
        };
        Propagation result = Emulator.Fit(network, Gp).Propagate(new() { Samples = 1000 });
        Assert.Equal((7, 0, 0), (result.Outputs["y"].Mean, result.Outputs["y"].Sd, result.Outputs["y"].InputShare));
        Assert.Contains("outside the range of its runs", Assert.Single(result.Warnings));
    }
}
