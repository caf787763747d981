using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Emulators;

public class LibraryTests
{
    [Fact]
    public void The_described_parameters_give_the_prediction_in_the_users_units()
    {
        Table runs = Grid("u", 7)
            .With("x", "u", p => 10 + (40 * p[0]))
            .With("y", "u", p => 300 + (20 * Math.Sin(6 * p[0])))
            .Select(["x", "y"]);
        Emulator emulator = Emulator.Fit(runs, ["y"], Gp with { Kernel = KernelKind.Matern52 });
        GpDescription described = Assert.Single(emulator.Describe().Models[0].Outputs[0].Gps);
        (double mean, double variance) = Predict(
            new()
            {
                Kernel = Family(described.Kernel),
                Inputs =
                [
                    [.. runs["x"]],
                ],
                Values = [.. runs["y"]],
                Lengthscales = [described.Lengthscales["x"]],
                Warps = [default],
                SignalVariance = described.SignalVariance,
                Nugget = described.Nugget,
                Mean = described.Mean,
            },
            21
        );
        PredictedColumn predicted = emulator.Predict(new Table().With("x", [21.0]))["y"];
        Close(mean, predicted.Mean[0], 1e-8);
        Close(variance, predicted.Variance[0], 1e-5);
    }

    [Fact]
    public void The_spans_of_a_prediction_are_named()
    {
        Emulator emulator = Emulator.Fit(AllKinds(), Gp);
        Assert.Equal(["rain", "land", "heat"], emulator.PointColumns);
        double[] means = new double[emulator.ResultColumns.Count];
        emulator.Predict([0.2, 1, 0.3], means, []);
        Prediction prediction = emulator.Predict(AllKindsPoints);
        Assert.Equal(emulator.ResultColumns.Select(name => prediction[name].Mean[0]), means);
    }

    [Fact]
    public void Declarations_with_equal_lists_are_equal()
    {
        Assert.Equal(new Input("land") { Classes = ["a", "b"] }, new Input("land") { Classes = ["a", "b"] });
        Assert.Equal(new FitOptions { Widths = [2, 1] }, new FitOptions { Widths = [2, 1] });
        Assert.NotEqual(new FitOptions { Widths = [2, 1] }, new FitOptions { Widths = [1, 2] });
    }
}
