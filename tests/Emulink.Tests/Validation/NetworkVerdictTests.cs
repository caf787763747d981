using Emulink.Numerics;
using static System.FormattableString;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Validations;

public class NetworkVerdictTests
{
    /// <summary>Smooth below 0.7, and above that too quick for 25 runs.</summary>
    private static readonly Model Patchy = Model("u", "y", 25, p =>
        (3 * p[0]) + (p[0] > 0.7 ? Math.Sin(90 * (p[0] - 0.7)) : 0)
    );

    private static readonly FitOptions Matern = Gp with { Kernel = KernelKind.Matern52 };

    [Theory]
    [InlineData(0.002, true)]
    [InlineData(3, false)]
    public void A_poor_model_spoils_the_verdict_only_if_it_matters(double weight, bool isGood)
    {
        Validation validation = Fit(
                Gp,
                Model("a b", "rough", 12, Hard),
                Model("c", "smooth", 8, p => Math.Exp(p[0])),
                Formula("y", Invariant($"smooth + {weight} * rough"))
            )
            .CrossValidate();
        Assert.Equal(Trust.Poor, Verdicts.TrustOf(validation.Outputs["rough"]));
        Assert.True(isGood == (validation.Trust == Trust.Good), validation.Verdict);
        Assert.True(isGood || validation.Network["y"].WeakPlace is { Model: "of-rough", Share: > 0.95 });
    }

    [Fact]
    public void Nor_does_a_poor_output_of_a_model_whose_other_output_matters()
    {
        Model both = new("both", [new("a", 0, 1), new("b", 0, 1)], ["rough", "smooth"])
        {
            Runs = Points("a b", 16).With("rough", "a b", Hard).With("smooth", "a b", p => p[0] + (p[1] * p[1])),
        };
        Emulator emulator = Fit(Gp, both, Formula("y", "smooth + 0.001 * rough"));
        Assert.Equal(Trust.Good, emulator.CrossValidate().Trust);

        Table test = Points("a b", 50, seed: 5)
            .With("rough", "a b", Hard)
            .With("y", "a b rough", p => p[0] + (p[1] * p[1]) + (0.001 * p[2]));
        Validation tested = emulator.Validate(test);
        Assert.Equal(Verdicts.TrustOf(tested.Outputs["y"]), tested.Trust);
        Assert.Contains("does not hold for 'rough'", tested.Advice[^1]);
        Assert.Equal(Trust.Poor, emulator.Validate(test.Select(["a", "b", "rough"])).Trust);
    }

    [Theory]
    [InlineData(0.05, 0.5, true)]
    [InlineData(0.75, 0.95, false)]
    public void The_verdict_is_on_where_the_inputs_go(double low, double high, bool isGood)
    {
        Table runs = new Table()
            .With("u", [.. Grid("u", 16)["u"].Select(u => 0.55 * u), 0.75, 1])
            .With("y", "u", p => Math.Sin(14 * p[0]));
        Network network = new(new Model("wave", ["u"], ["y"]) { Runs = runs })
        {
            Inputs = Varying("u", Distribution.Uniform(low, high)),
        };
        Validation validation = Emulator.Fit(network, Matern).CrossValidate();
        Assert.NotEqual(Trust.Good, Verdicts.TrustOf(validation.Outputs["y"]));
        Assert.True(isGood == (validation.Trust == Trust.Good), validation.Verdict);
    }

    [Fact]
    public void The_weak_place_is_the_model_and_the_part_of_its_inputs_that_err()
    {
        Validation validation = Fit(Matern, Model("x", "u", 8, p => Math.Sin(Math.PI * p[0] / 2)), Patchy)
            .CrossValidate();
        WeakPlace place = validation.Network["y"].WeakPlace!;
        Assert.True(place is { Model: "of-y", Share: > 0.9, Input: "u", Low: > 0.65, High: > 0.8 }, $"{place}");
        Assert.StartsWith("Add runs of 'of-y': it causes", validation.Advice[0]);
        Assert.Contains("where 'u' is from 0.", validation.Advice[0]);
    }

    [Fact]
    public void Inputs_that_lie_beyond_the_runs_are_named_with_both_ranges()
    {
        Network network = new(Model("h k", "y", 20, p => p[0] + Math.Sin(4 * p[1])))
        {
            Inputs = Varying("k", Distribution.Uniform(3, 4)),
        };
        Validation validation = Emulator.Fit(network, Gp).CrossValidate();
        Assert.True(validation.Outputs["y"].Skill > 0.99);
        Assert.Equal(Trust.Poor, validation.Trust);
        Assert.Matches(
            @"where 'k' is from 3\S* to 4\. Its runs reach only from 0\S* to (0\.9|1)",
            validation.Advice[1]
        );
    }

    [Theory]
    [InlineData("k", 1, false)]
    [InlineData("k", 0.001, true)]
    [InlineData("idle", 1, true)]
    public void A_straight_line_is_not_trusted_far_beyond_its_runs_if_that_matters(
        string moved,
        double weight,
        bool isGood
    )
    {
        Network network = new(
            Model("k idle", "u", 14, p => 2 * p[0]),
            Model("c", "v", 8, p => Math.Exp(p[0])),
            Formula("y", Invariant($"v + {weight} * u"))
        )
        {
            Inputs = Varying(moved, Distribution.Uniform(1, 2)),
        };
        Validation validation = Emulator.Fit(network, Gp).CrossValidate();
        Assert.InRange(validation.Network["y"].RelativeError, 0, 0.05);
        Assert.Equal(isGood, validation.Trust == Trust.Good);
        Assert.Equal(!isGood, validation.Advice[0].Contains("'k' takes model 'of-u' far beyond its runs"));
    }

    [Fact]
    public void A_class_can_be_the_weak_place()
    {
        Table runs = Grid("x", 14)
            .With("soil", Enumerable.Repeat("sand", 14))
            .Append(new Table().With("x", [0.45, 0.5, 0.55]).With("soil", ["clay", "clay", "clay"]));
        runs = runs.With("y", runs["x"].Select((x, i) => i < 14 ? Math.Sin(9 * x) : 2 + Math.Cos(7 * x)));
        Model model = new("ground", ["x", new("soil") { IsCategory = true }], ["y"]) { Runs = runs };
        WeakPlace place = Fit(Gp, model, Formula("z", "2 * y")).CrossValidate().Network["z"].WeakPlace!;
        Assert.Equal(("soil", "clay", null), (place.Input, place.Class, place.Low));
    }

    /// <summary>At w = f(x) + gain w, an error in f is multiplied by 1 / (1 - gain).</summary>
    [Fact]
    public void A_loop_amplifies_the_error_by_its_gain()
    {
        double Rmse(double gain)
        {
            Network network = new(
                Model("x", "f", 7, p => Math.Sin(7 * p[0])),
                Formula("w", "f + back"),
                Formula("back", Invariant($"{gain} * w"))
            )
            {
                Feedback = new Dictionary<string, double> { ["w"] = 0 },
            };
            return Emulator.Fit(network, Matern).CrossValidate().Network["w"].Rmse!.Value;
        }

        Assert.Equal(5, Rmse(0.8) / Rmse(0), 0.05);
    }

    [Fact]
    public void The_estimate_is_near_the_error_on_test_runs()
    {
        static double First(double[] p) => Math.Abs(p[0] - 0.4) + (0.4 * p[1] * p[1]);
        static double Second(double[] p) => Math.Exp(p[0]) * (1 + p[1]);
        Emulator emulator = Fit(Matern, Model("a b", "u", 20, First), Model("u c", "y", 16, Second));
        Table test = Points("a b c", 500).With("u", "a b", First).With("y", "u c", Second);
        Validation validation = emulator.CrossValidate();
        Assert.InRange(validation.Network["y"].Rmse!.Value / emulator.Validate(test).Outputs["y"].Rmse!.Value, 0.5, 2);
        Assert.Equal(validation.Network["y"].Rmse, emulator.CrossValidate(new() { Threads = 1 }).Network["y"].Rmse);
    }

    [Fact]
    public void Whole_runs_show_up_a_formula_that_does_not_match_them()
    {
        Trust Judged(string formula)
        {
            Network network = new(new Model("first", ["x"], ["u"]), Formula("y", formula))
            {
                Runs = Grid("x", 15).With("u", "x", p => Math.Sin(3 * p[0])).With("y", "u", p => 2 * p[0]),
            };
            return Emulator.Fit(network, Gp).CrossValidate().Trust;
        }

        Assert.Equal((Trust.Good, Trust.Poor), (Judged("2 * u"), Judged("1 - 2 * u")));
    }

    [Fact]
    public void A_model_that_the_whole_runs_do_not_reach_is_checked_alone()
    {
        Network network = new(new Model("first", ["x"], ["u"]), Patchy)
        {
            Runs = Grid("x", 12).With("u", "x", p => Math.Sin(Math.PI * p[0] / 2)),
        };
        Validation validation = Emulator.Fit(network, Matern).CrossValidate();
        Assert.Equal(["u", "y"], validation.Outputs.Keys);
        Assert.NotEqual(Trust.Good, validation.Trust);
    }

    [Fact]
    public void Points_with_no_answer_are_not_covered()
    {
        Model first = Model("x", "u", 9, p => p[0] - 0.3);
        Emulator emulator = Fit(Gp, first, Formula("y", "sqrt(u)"));
        NetworkEstimate estimate = emulator.CrossValidate().Network["y"];
        Assert.InRange(estimate.Coverage95!.Value, 0.6, 0.71);

        Table test = Points("x", 40).With("u", "x", p => p[0] - 0.3).With("y", "u", p => Math.Sqrt(Math.Abs(p[0])));
        Score score = emulator.Validate(test).Outputs["y"];
        Assert.Equal(28, score.Points);
        Assert.InRange(score.Coverage95!.Value, 0.6, 0.7);

        Validation none = emulator.Validate(test.Rows(row => test["x"][row] < 0.25));
        Assert.Equal(Trust.Poor, none.Trust);
        Assert.StartsWith("'y' has no prediction at 10 of the 10 runs", none.Advice[0]);

        Network whole = new(first with { Runs = new() }, Formula("y", "sqrt(u)")) { Runs = test };
        Score crossed = Emulator.Fit(whole, Gp).CrossValidate().Outputs["y"];
        Assert.Contains("no prediction at 12 of the 40 runs", crossed.Caveats[0].Reason);
        Assert.InRange(crossed.Coverage95!.Value, 0, 0.7);
    }

    [Fact]
    public void An_input_with_no_distribution_leaves_the_verdict_on_each_model()
    {
        Validation validation = Fit(Gp, Model("a b", "u", 12, Hard), Formula("y", "u * price")).CrossValidate();
        Assert.Equal((Trust.Poor, 0), (validation.Trust, validation.Network.Count));
        Assert.Contains("Only a formula takes 'price'", validation.Warnings[^1]);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Dry_runs_do_not_pad_the_coverage(bool isDeclared)
    {
        // Every wet run is missed, and the 80 dry ones are hit.
        Output flood = new("flood") { Least = isDeclared ? 0 : null };
        Emulator emulator = Fit(Gp, Model("x", "u", 9, p => p[0] - 0.8), Formula(flood, "max(u, 0)"));
        Validation validation = emulator.Validate(
            Points("x", 100).With("flood", "x", p => p[0] > 0.8 ? p[0] - 0.78 : 0)
        );
        Score score = validation.Outputs["flood"];
        Assert.Equal((0.8, 0, Trust.Poor), (score.Coverage95, score.Coverage95OffBounds, validation.Trust));
        Assert.Contains("0% of those that do not rest on a bound", validation.Verdict);
    }

    [Fact]
    public void A_bounded_output_has_the_scores_of_its_own_draws()
    {
        static double Flood(double[] p) => Math.Max(Math.Sin(5 * p[0]) + p[1] - 0.6, 0);
        Emulator emulator = Fit(Matern, Model("a b", new("y") { Least = 0 }, 14, Flood));
        Table test = Points("a b", 30).With("y", "a b", Flood);
        Score score = emulator.Validate(test).Outputs["y"];

        // CRPS = E |X - y| - E |X - X'| / 2.
        double Crps(int row)
        {
            IReadOnlyList<double> draws = emulator.Sample(test.Rows([row]), 4000)["y"];
            return draws.Average(x => Math.Abs(x - test["y"][row]))
                - (draws.Zip(draws.Skip(1), (x, other) => Math.Abs(x - other)).Average() / 2);
        }

        Assert.Equal(1, score.Crps!.Value / test.Positions.Average(Crps), 0.05);
        Validation dry = emulator.Validate(test.Rows(row => test["y"][row] == 0));
        Assert.NotEqual(Trust.Good, dry.Trust);
        Assert.Contains("rests on its bound in every test run", dry.Advice[0]);
    }

    [Fact]
    public void Noise_that_is_known_for_noise_is_no_error()
    {
        Rng random = new(2);
        Model noisy = Model("x", new("u", OutputKind.Noisy), 200, p => Math.Sin(5 * p[0]) + (0.2 * random.Normal()));
        Assert.Equal(Trust.Good, Fit(Gp, noisy, Formula("y", "3 * u")).CrossValidate().Trust);
    }

    private static double Hard(double[] p) => Math.Sin(12 * p[0]) * Math.Cos(9 * p[1]);

    private static Model Formula(Output output, string text) =>
        Emulink.Model.Formula($"of-{output.Name}", new Dictionary<string, string> { [output.Name] = text }, [output]);

    private static Dictionary<string, Distribution> Varying(string name, Distribution distribution) =>
        new() { [name] = distribution };
}
