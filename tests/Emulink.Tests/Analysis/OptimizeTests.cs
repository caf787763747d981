using Emulink.Numerics;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Analysis;

public class OptimizeTests
{
    private static readonly Emulator Disc = Fit(
        Gp,
        Model("a b", "y", 25, p => p[0] + (2 * p[1])),
        Model("a b", "r", 25, p => (p[0] * p[0]) + (p[1] * p[1]))
    );

    [Theory]
    [InlineData(1, 1, 0)]
    [InlineData(2, 1e-15, 0)]
    [InlineData(3, 1, 1e7)]
    public void Branin_from_40_runs_is_minimised_to_a_hundredth_of_its_range(int seed, double unit, double offset)
    {
        const double Least = 0.397887,
            Range = 308.129 - Least;
        Optimum best = Fit(Gp, Model("a b", "y", 40, p => offset + (unit * Branin(p)), seed)).Optimize("y");
        Assert.InRange(Branin([best.Inputs["a"][0], best.Inputs["b"][0]]), Least - 1e-6, Least + (0.01 * Range));
        Close(offset + (unit * Least), best.Prediction["y"].Mean[0], 0, 0.01 * Range * unit);
    }

    [Fact]
    public void A_bound_on_another_output_holds_the_best_point_on_its_edge()
    {
        OptimizeOptions options = new()
        {
            Maximize = true,
            AtMost = new Dictionary<string, double> { ["r"] = 0.8 },
        };
        Optimum best = Disc.Optimize("y", options);
        Optimum safe = Disc.Optimize("y", options with { Confidence = 0.99, NextRuns = 0 });
        Close(0.4, best.Inputs["a"][0], 0, 0.003);
        Close(0.8, best.Inputs["b"][0], 0, 0.003);
        Assert.True(best.KeepsBounds);
        Close(0.5, best.ChanceWithinBounds, 0, 0.02);
        Close(0.99, safe.ChanceWithinBounds, 0, 0.002);
        Assert.Equal(0, safe.NextRuns.RowCount);
    }

    [Fact]
    public void Inputs_can_be_fixed_or_bounded_and_impossible_bounds_are_reported()
    {
        Optimum corner = Disc.Optimize(
            "y",
            new()
            {
                Fixed = new Table().With("a", [0.3]),
                AtLeast = new Dictionary<string, double> { ["b"] = 0.25 },
            }
        );
        Assert.Equal((0.3, 0.25), (corner.Inputs["a"][0], corner.Inputs["b"][0]));
        Optimum none = Disc.Optimize("y", new() { AtLeast = new Dictionary<string, double> { ["r"] = 5 } });
        Assert.Equal(
            (false, 0, 1, 1),
            (none.KeepsBounds, none.ChanceWithinBounds, none.Inputs["a"][0], none.Inputs["b"][0])
        );
        Assert.Contains(none.Warnings, warning =>
            warning.StartsWith("No inputs keep the bounds on 'r'", StringComparison.Ordinal)
        );
        Assert.Contains(
            "leave nothing",
            Refusal(() => Disc.Optimize("y", new() { AtLeast = new Dictionary<string, double> { ["b"] = 2 } }))
        );
    }

    [Fact]
    public void The_next_runs_lie_apart_and_start_where_improvement_is_likeliest()
    {
        Emulator emulator = Fit(Gp, Model("x", "y", 6, p => Math.Sin(9 * p[0]) + p[0]));
        Optimum best = emulator.Optimize("y", new() { NextRuns = 4 });
        PredictedColumn along = emulator.Predict(Grid("x", 2001))["y"];
        double[] normals = [.. Enumerable.Range(0, 4000).Select(k => Statistics.NormalQuantile((k + 0.5) / 4000))];
        double[] gains =
        [
            .. along
                .Mean.Zip(along.Variance, (mean, variance) => (mean, sd: Math.Sqrt(variance)))
                .Select(at => normals.Average(z => Math.Max(0, best.Prediction["y"].Means[0] - at.mean - (at.sd * z)))),
        ];
        Close(along.Mean.Min(), best.Prediction["y"].Mean[0], 0, 1e-4);
        Close(gains.Max(), best.NextRuns["expected_improvement"][0], 0.005);
        double[] places = [.. best.NextRuns["x"].Order()];
        Assert.Equal(3, places.Zip(places.Skip(1)).Count(pair => pair.Second - pair.First >= 0.1));
    }

    [Fact]
    public void Classes_are_chosen_too_and_any_number_can_be_the_goal_on_any_threads()
    {
        OptimizeOptions options = new()
        {
            Maximize = true,
            AtLeast = new Dictionary<string, double> { ["state_p_wet"] = 0.5 },
            AtMost = new Dictionary<string, double> { ["birds"] = 25 },
        };
        Optimum best = EveryKind.Emulator.Optimize("level_6", options);
        Assert.Equal("farm", best.Inputs.Text("land")[0]);
        Close(1.5, best.Prediction["level_6"].Mean[0], 0.03);
        Assert.InRange(best.Prediction["birds"].Mean[0], 0, 25);
        AssertSame(best.NextRuns, EveryKind.Emulator.Optimize("level_6", options with { Threads = 1 }).NextRuns);
        Assert.Contains(
            "Name one of 'state_p_dry', 'state_p_wet'",
            Refusal(() => EveryKind.Emulator.Optimize("state"))
        );
    }

    [Fact]
    public void Twelve_inputs_are_optimised_and_constants_are_reported()
    {
        string inputs = string.Join(' ', Enumerable.Range(0, 12).Select(k => $"x{k}"));
        Emulator bowl = Emulator.Fit(
            Points(inputs, 150)
                .With("c", inputs, _ => 4)
                .With("y", inputs, p => p.Sum(x => (x - 0.3) * (x - 0.3)))
                .With("k", inputs, _ => 1),
            ["y", "k"],
            Gp
        );
        Table best = bowl.Optimize("y").Inputs;
        Gradients slopes = bowl.Differentiate(best);
        Assert.All(inputs.Split(' '), input => Close(0, slopes.Mean("y", input)[0], 0, 0.002));
        Assert.Equal(4, best["c"][0]);
        Assert.Contains(bowl.Optimize("k").Warnings, warning => warning.Contains("'k' does not vary"));
    }

    private static double Branin(double[] unit)
    {
        double x = (15 * unit[0]) - 5;
        double y = 15 * unit[1];
        return Math.Pow(y - (5.1 * x * x / (4 * Math.PI * Math.PI)) + (5 * x / Math.PI) - 6, 2)
            + (10 * (1 - (1 / (8 * Math.PI))) * Math.Cos(x))
            + 10;
    }
}
