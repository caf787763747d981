using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

/// <summary>The default sd compared with that of many draws, where the paper's closed form is far out.</summary>
public class CorrelationTests
{
    private static readonly Model Difference = Wide("u v", "y", p => p[0] - p[1]);

    public static TheoryData<EmulatorKind> Kinds => [EmulatorKind.Gp, EmulatorKind.Auto];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_shared_ancestor_cancels_in_a_difference(EmulatorKind kind)
    {
        Emulator emulator = Fit(
            new() { Kind = kind },
            Model("x", "a", 6, p => 0.5 + (0.4 * Math.Sin(7 * p[0]))),
            Wide("a", "u", p => p[0] + (0.05 * p[0] * p[0])),
            Wide("a", "v", p => 0.9 * p[0]),
            Difference
        );
        Assert.True(AssertLikeSampling(emulator, Points("x", 12), "y") > 2);
    }

    [Theory]
    [InlineData(EmulatorKind.Gp, SolverKind.Dense)]
    [InlineData(EmulatorKind.Gp, SolverKind.Vecchia)]
    [InlineData(EmulatorKind.Auto, SolverKind.Dense)]
    public void One_fit_used_twice_errs_alike_at_near_points(EmulatorKind kind, SolverKind solver)
    {
        Model twice = Model("x", "u", 7, p => 0.5 + (0.4 * Math.Sin(7 * p[0]))) with
        {
            Options = new() { Solver = solver },
            Uses = [new Dictionary<string, string>(), new Dictionary<string, string> { ["x"] = "z", ["u"] = "v" }],
        };
        Table points = Points("x", 12).With("z", "x", p => p[0] + 0.01);
        Assert.True(AssertLikeSampling(Fit(new() { Kind = kind }, twice, Difference), points, "y") > 1.5);
    }

    [Fact]
    public void Two_squares_of_one_uncertain_input_are_seen_to_cancel()
    {
        static double Square(double[] p) => (p[0] - 0.5) * (p[0] - 0.5);
        Emulator emulator = Fit(Gp, Wide("x", "u", Square), Wide("x", "v", p => 0.9 * Square(p)), Difference);
        Table points = new Table().With("x", [0.5, 0.52, 0.6, 0.9]).With("x_sd", [0.1, 0.1, 0.1, 0.02]);
        Assert.True(AssertLikeSampling(emulator, points, "y") > 2);
    }

    [Fact]
    public void A_field_fed_by_an_uncertain_number_has_coefficients_that_err_together()
    {
        string[] columns = [.. Enumerable.Range(1, 9).Select(j => $"f{j}")];
        Table runs = Grid("x", 25);
        foreach ((int j, string name) in columns.Index())
            runs = runs.With(name, "x", p => Math.Exp(-8 * Math.Pow(p[0] - (j / 8.0), 2)));
        Model field = new("field", ["x"], [new Output("f", OutputKind.Field) { Columns = columns }]) { Runs = runs };
        Table points = new Table().With("x", [0.31, 0.44, 0.7]).With("x_sd", [0.01, 0.01, 0.01]);
        Emulator emulator = Fit(Gp, field);
        Assert.Contains(Array.ConvertAll(columns, name => AssertLikeSampling(emulator, points, name)), ratio =>
            ratio > 2
        );
    }

    [Fact]
    public void Only_the_named_outputs_are_given_and_they_are_unchanged()
    {
        Emulator emulator = Fit(null, Model("x", "u", 8, p => p[0] * p[0]), Model("x", "v", 8, p => p[0]), Difference);
        Table points = Points("x", 5);
        Prediction some = emulator.Predict(points, new() { Outputs = ["u"] });
        Assert.Equal(["u_mean", "u_sd", "u_lower", "u_upper"], some.ToTable().Names);
        Assert.Equal(emulator.Predict(points)["u"].Upper, some["u"].Upper);
        Assert.Contains(
            "'w' is not an output",
            Assert.Throws<InputException>(() => emulator.Predict(points, new() { Outputs = ["w"] })).Message
        );
    }

    [Fact]
    public void Moments_are_near_those_of_many_draws_and_intervals_are_the_mixture_s()
    {
        Emulator emulator = Fit(
            null,
            Model("a b", "u", 20, p => p[0] * Math.Sin(3 * p[1])),
            Wide("u a", "y", p => Math.Exp(2 * p[0]) + p[1])
        );
        Table points = Points("a b", 40);
        PredictedColumn quick = emulator.Predict(points)["y"];
        PredictedColumn exact = emulator.Predict(points, new() { Method = PredictMethod.Sample, Draws = 20_000 })["y"];
        emulator.Predictor.Predict(
            Emulink.Evaluation.Points.From(points, emulator.Inputs),
            new() { Outputs = ["y"] },
            default,
            (_, _, i, mixture) =>
            {
                Close(0.025, mixture.Cdf(quick.Lower[i]), 1e-3);
                Close(0.975, mixture.Cdf(quick.Upper[i]), 1e-4);
            }
        );
        for (int i = 0; i < points.RowCount; i++)
        {
            Close(exact.Mean[i], quick.Mean[i], 0, 0.05 * Math.Sqrt(exact.Variance[i]));
            Close(Math.Sqrt(exact.Variance[i]), Math.Sqrt(quick.Variance[i]), 0.05);
        }
    }

    /// <summary>Its runs reach well past the unit cube, so that uncertain inputs stay among them.</summary>
    private static Model Wide(string inputs, string output, Func<double[], double> function)
    {
        Table unit = Points(inputs, 40);
        Table runs = new(unit.Names, unit.Names.Select(name => unit[name].Select(u => (2 * u) - 0.5).ToArray()));
        return new(output, unit.Names.Select(name => new Input(name)), [output])
        {
            Runs = runs.With(output, inputs, function),
        };
    }

    /// <summary>Returns the most by which the closed form multiplies the sd, which shows that the case is hard.</summary>
    private static double AssertLikeSampling(Emulator emulator, Table points, string output)
    {
        IReadOnlyList<double> sampled = emulator
            .Predict(
                points,
                new()
                {
                    Method = PredictMethod.Sample,
                    Draws = 24_000,
                    Seed = 5,
                }
            )[output]
            .Variance;
        double[] Ratios(PredictMethod? method) =>
            [
                .. emulator
                    .Predict(points, new() { Method = method })[output]
                    .Variance.Zip(sampled, (own, drawn) => Math.Sqrt(own / drawn)),
            ];
        Assert.All(Ratios(null), ratio => Assert.InRange(ratio, 0.93, 1.07));
        return Ratios(PredictMethod.Independent).Max();
    }
}
