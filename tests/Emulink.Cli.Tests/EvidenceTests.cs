using System.Text.Json.Nodes;
using Emulink.Cli.Engine;

namespace Emulink.Cli.Tests;

public sealed class EvidenceTests : CommandTest
{
    /// <summary>Its runs fail where x is above 0.7.</summary>
    private static readonly Table Runs = Waves(40)
        .With("y", Waves(40)["y"].Zip(Waves(40)["x"], (y, x) => x > 0.7 ? double.NaN : y));

    private static readonly Emulator Fitted = Emulator.Fit(Runs, ["y"], new() { Kind = EmulatorKind.Gp });

    [Fact]
    public void Predict_and_propagate_give_the_chance_of_failing()
    {
        Fitted.Save(PathOf("m.emulink"));
        Write("points.csv", "x,z\n0.2,0.5\n0.95,0.5\n");
        Outcome predicted = Succeed("predict ~/m.emulink ~/points.csv --mean-only");
        Assert.Equal("x,z,y_mean,y_fails", predicted.Lines[0]);
        Assert.Equal([0, 1], predicted.ToTable()["y_fails"].Select(chance => Math.Round(chance)));
        Assert.Contains("Failed runs of model 'y': 1 of 2 points", predicted.Errors);
        Assert.Contains("Failed runs of model 'y'", Succeed("sample ~/m.emulink ~/points.csv --draws 2").Errors);

        // The runs place the edge only to within the gap that they leave around it.
        IReadOnlyList<double> xs = Runs["x"];
        double ShareAbove(double edge) => (xs.Max() - edge) / (xs.Max() - xs.Min());
        Assert.InRange(
            Succeed("propagate ~/m.emulink --samples 1024 --json").At("fails", "y").GetDouble(),
            ShareAbove(xs.Where(x => x > 0.7).Min()),
            ShareAbove(xs.Where(x => x <= 0.7).Max())
        );
    }

    [Fact]
    public void A_long_file_gets_one_warning_for_all_its_blocks()
    {
        Fitted.Save(PathOf("m.emulink"));
        Table points = Waves(10_000);
        points = points.With("x", points["x"].Select(x => 0.2 + (0.3 * x)));
        Write(
            "points.csv",
            points.With(
                "z",
                points["z"]
                    .Select(
                        (z, i) =>
                            i == 10 ? -3
                            : i == 9000 ? 5
                            : 0.2 + (0.6 * z)
                    )
            )
        );
        Assert.Matches(
            @"^warning: Model 'y': 2 of 10,000 points lie far .* 'z' is -3 to 5, outside",
            Succeed("predict ~/m.emulink ~/points.csv --quiet").Errors
        );
    }

    [Fact]
    public void The_server_keeps_its_columns_and_says_each_thing_once()
    {
        List<string> said = [];
        ServedModel model = new(Fitted, said.Add);
        Assert.Single(model.Evaluate([0.3, 0.5])[0]);
        Assert.Empty(said);
        foreach (
            double[] point in (double[][])
                [
                    [0.3, 4],
                    [0.3, 5],
                    [0.8, 0.5],
                    [0.82, 0.5],
                ]
        )
            model.Evaluate(point);
        Assert.Single(said, warning => warning.Contains("'z' is 4,"));
        Assert.Equal(["Failed runs of model 'y'", "Model 'y'"], said.Select(warning => warning.Split(':')[0]).Order());
    }

    [Fact]
    public void A_function_of_arrays_is_refused_if_the_memory_is_too_small() =>
        Assert.StartsWith(
            "Predicting from this emulator needs",
            Assert
                .Throws<InputException>(() =>
                    new ArrayFunction(new(Fitted.Network, memory: 100), new(new JsonObject()))
                )
                .Message
        );
}
