using System.Text.Json;

namespace Emulink.Cli.Tests;

/// <summary>The network is u = x + z, or one more on clay; y = 2 u; and a class that says whether x is high.</summary>
public sealed class AnswerTests : CommandTest
{
    private static readonly Emulator Fitted = Fit();

    public AnswerTests() => Fitted.Save(PathOf("m.emulink"));

    [Fact]
    public void Propagate_gives_moments_quantiles_chances_and_shares()
    {
        JsonElement y = Succeed(
                "propagate ~/m.emulink --above Y=4 --above y=5 --below y=1 --quantiles 0.5 --samples 8192 --json"
            )
            .At("outputs", "y");
        Assert.Equal(3, y.GetProperty("mean").GetDouble(), 0.01);
        Assert.Equal(2 * Math.Sqrt((1 / 6.0) + 0.25), y.GetProperty("sd").GetDouble(), 0.01);
        Assert.Equal(3, y.GetProperty("quantiles").GetProperty("0.5").GetDouble(), 0.02);
        Assert.Equal(0.25, y.GetProperty("above").GetProperty("4").GetDouble(), 0.005);
        Assert.Equal(1 / 16.0, y.GetProperty("below").GetProperty("1").GetDouble(), 0.005);
        Assert.Equal(
            ["first", "second", "third"],
            y.GetProperty("shares").GetProperty("emulators").EnumerateObject().Select(model => model.Name)
        );

        string text = Succeed("propagate ~/m.emulink --above y=4 --samples 8192").Output;
        Assert.Matches(@"The chance that y is above 4 is 2[45]", text);
        Assert.Matches(@"\ny +100.00%", text);
    }

    [Fact]
    public void Sensitivity_gives_indices_intervals_and_curves()
    {
        Outcome outcome = Succeed("sensitivity ~/m.emulink --samples 4000 --json");
        Assert.Equal(["y", "side"], outcome.At("outputs").EnumerateObject().Select(output => output.Name));
        Assert.Equal(0.2, outcome.At("outputs", "y", "x", "first").GetDouble(), 0.02);
        Assert.Equal(0.6, outcome.At("outputs", "y", "soil", "total").GetDouble(), 0.02);
        Assert.InRange(
            0.6,
            outcome.At("outputs", "y", "soil", "totalInterval")[0].GetDouble(),
            outcome.At("outputs", "y", "soil", "totalInterval")[1].GetDouble()
        );
        Assert.Equal("clay", outcome.At("outputs", "y", "soil", "curve")[0].GetProperty("value").GetString());
        Assert.Equal(4, outcome.At("outputs", "y", "soil", "curve")[0].GetProperty("y_mean").GetDouble(), 0.03);

        string[] lines = Succeed("sensitivity ~/m.emulink --samples 1000 --outputs u,y").Lines;
        Assert.Equal("What drives u:", lines[0]);
        Assert.StartsWith("soil", lines[3]);
    }

    [Fact]
    public void Calibrate_reads_a_spreadsheets_file_and_writes_draws_at_which_one_can_predict()
    {
        Write("seen.csv", "Output;Value;SD\r\nU;0,9;0,03\r\nside;high;\r\n");
        Outcome outcome = Succeed(
            "calibrate ~/m.emulink ~/seen.csv --fix z=0.1 --fix soil=sand --discrepancy u=0.04 -o ~/draws.csv"
        );
        Table draws = Read("draws.csv");
        Assert.Equal(["x", "z", "soil"], draws.Names);
        Assert.Equal((4000, 0.1), (draws.RowCount, Assert.Single(draws["z"].Distinct())));
        Assert.Equal(0.8, draws["x"].Average(), 0.005);
        Assert.Equal(0.05, Math.Sqrt(draws["x"].Average(x => (x - 0.8) * (x - 0.8))), 0.003);
        Assert.Contains("R-hat", outcome.Errors);
        Succeed("predict ~/m.emulink ~/draws.csv");

        outcome = Succeed("calibrate ~/m.emulink ~/seen.csv --draws 50 --json");
        Assert.Equal(50, outcome.At("draws").GetArrayLength());
        Assert.InRange(outcome.At("inputs", "x", "rHat").GetDouble(), 1, 1.05);
    }

    [Theory]
    [InlineData("0.004 0.001\n0.001 0.004\n")]
    [InlineData("first,second\n0.004,0.001\n0.001,0.004\n")]
    [InlineData("1990,1991\n0.004,0.001\n0.001,0.004\n")]
    [InlineData(",1990,1991\n1990,0.004,0.001\n1991,0.001,0.004\n")]
    public void A_covariance_is_read_with_or_without_names(string covariance)
    {
        Write("seen.csv", "output,value\nu,0.55\nu,0.65\n");
        Write("c.csv", covariance);
        JsonElement x = Succeed(
                "calibrate ~/m.emulink ~/seen.csv --fix z=0.1 --fix soil=sand --json --covariance",
                $"u={PathOf("c.csv")}"
            )
            .At("inputs", "x");
        Assert.Equal(0.05, x.GetProperty("sd").GetDouble(), 0.003);
    }

    [Fact]
    public void Learnt_errors_are_listed_and_a_condition_that_no_run_has_is_located()
    {
        Write("seen.csv", "output,value,soil\nu,0.55,sand\nu,0.65,sand\nu,1.58,clay\n");
        Outcome outcome = Succeed(
            "calibrate ~/m.emulink ~/seen.csv --noise u=fit --discrepancy u=fit --draws 50 --json"
        );
        Assert.InRange(outcome.At("errors", "u_noise_sd", "mean").GetDouble(), 0.03, 0.3);
        Assert.Contains("--noise u=fit", Run("calibrate ~/m.emulink ~/seen.csv").Errors);
        Assert.Contains("column 'sd'", Run("calibrate ~/m.emulink ~/seen.csv --noise u=0.1").Errors);
        Assert.Contains(
            "cannot learn",
            Run("calibrate ~/m.emulink ~/seen.csv --discrepancy u=fit --history-match").Errors
        );
        Write("seen.csv", "output,value,sd,soil\nu,0.5,0.1,sand\nu,0.5,0.1,peat\n");
        Assert.Contains("seen.csv, line 3, column 'soil'", Run("calibrate ~/m.emulink ~/seen.csv").Errors);
    }

    [Fact]
    public void Propagate_holds_a_number_and_a_class()
    {
        Outcome outcome = Succeed("propagate ~/m.emulink --fix z=0.1 --fix soil=clay --samples 1024 --json");
        Assert.Equal(3.2, outcome.At("outputs", "y", "mean").GetDouble(), 0.01);
    }

    [Fact]
    public void History_matching_gives_the_share_and_says_when_nothing_fits_even_if_quiet()
    {
        Write("seen.csv", "output,value,sd\nu,0.5,0.05\n");
        Outcome outcome = Succeed(
            "calibrate ~/m.emulink ~/seen.csv --history-match --fix z=0 --fix soil=sand --cutoff 2 "
                + "--samples 1024 --json"
        );
        Assert.Equal(0.2, outcome.At("notRuledOut").GetDouble(), 0.003);

        Write("seen.csv", "output,value,sd\nu,9,0.05\n");
        outcome = Succeed("calibrate ~/m.emulink ~/seen.csv --history-match --samples 256 --quiet");
        Assert.Contains("warning: No input fits the observations", outcome.Errors);
        Assert.Equal("x,z,soil,implausibility", outcome.Lines[0]);
    }

    [Fact]
    public void Optimize_keeps_bounds_and_suggests_runs()
    {
        Outcome outcome = Succeed(
            "optimize ~/m.emulink --maximize y --at-most u=2.5 --at-most z=0.75 --fix x=0.9 --count 3 --json"
        );
        Assert.Equal("clay", outcome.At("inputs", "soil").GetString());
        Assert.Equal(0.6, outcome.At("inputs", "z").GetDouble(), 0.005);
        Assert.Equal(5, outcome.At("outputs", "y", "mean").GetDouble(), 0.005);
        Assert.Equal(3, outcome.At("nextRuns").GetArrayLength());

        string text = Succeed("optimize ~/m.emulink --minimize y").Output;
        Assert.StartsWith("y is least at:", text);
        Assert.Matches(@"\nsoil +sand\n", text);
    }

    [Theory]
    [InlineData("propagate ~/m.emulink --above 3", "--above takes OUTPUT=VALUE")]
    [InlineData("propagate ~/m.emulink --above side=3", "Name one of 'side_p_high'")]
    [InlineData("propagate ~/m.emulink --above y=high", "takes a number")]
    [InlineData("propagate ~/m.emulink --quantiles 5,95", "from 0 to 1")]
    [InlineData("sensitivity ~/m.emulink --outputs sid", "Did you mean 'side'")]
    [InlineData("calibrate ~/m.emulink ~/bad.csv", "bad.csv, line 3, column 'value': '0.2x' is not a number")]
    [InlineData("calibrate ~/m.emulink ~/unknown.csv", "unknown.csv, line 2: 'w' is not an output")]
    [InlineData("calibrate ~/m.emulink ~/good.csv --fix soil=peat", "not a class of 'soil'")]
    [InlineData("calibrate ~/m.emulink ~/good.csv --fix x=1 --fix x=0", "more than once")]
    [InlineData("calibrate ~/m.emulink ~/good.csv --discrepancy u=1", "no observation of it")]
    [InlineData("calibrate ~/m.emulink ~/good.csv --cutoff 2", "applies only with --history-match")]
    [InlineData("calibrate ~/m.emulink ~/good.csv -o ~/good.csv", "would replace")]
    [InlineData("optimize ~/m.emulink", "either --minimize")]
    [InlineData("optimize ~/m.emulink --minimize side", "Name one of")]
    [InlineData("optimize ~/m.emulink --minimize y --at-least u=2 --at-most u=1", "cannot be at least 2 and at most 1")]
    public void A_slip_is_refused_with_its_mend(string line, string message)
    {
        Write("good.csv", "output,value,sd\ny,1,0.1\n");
        Write("bad.csv", "output,value,sd\ny,1,0.1\nu,0.2x,0.1\n");
        Write("unknown.csv", "output,value,sd\nw,1,0.1\n");
        Refuse(line, message);
    }

    private static Emulator Fit()
    {
        Table runs = Waves(40).With("soil", Enumerable.Range(0, 40).Select(i => i % 2 == 0 ? "clay" : "sand"));
        runs = runs.With("u", runs["x"].Select((x, i) => x + runs["z"][i] + (1 - (i % 2))))
            .With("side", runs["x"].Select(x => x > 0.4 ? "high" : "low"));
        double[] u = [.. Enumerable.Range(0, 10).Select(i => i / 3.0)];
        return Emulator.Fit(
            new Network(
                new Model("first", [new("x", 0, 1), new("z", 0, 1), new("soil") { IsCategory = true }], ["u"])
                {
                    Runs = runs,
                },
                new Model("second", ["u"], ["y"])
                {
                    Runs = new Table().With("u", u).With("y", u.Select(value => 2 * value)),
                },
                new Model("third", [new("x", 0, 1)], [new("side", OutputKind.Category)]) { Runs = runs }
            ),
            new()
            {
                Kind = EmulatorKind.Gp,
                Iterations = 40,
                Imputations = 2,
            }
        );
    }
}
