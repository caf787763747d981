using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Analysis;

public class FixedInputTests
{
    private static readonly Network Product = new Network(Computed(("y", "a * b + c")))
        .Varying("a", Distribution.Normal(0, 1))
        .Varying("b", Distribution.Normal(0, 1))
        .Varying("c", Distribution.Normal(0, 1));

    private static readonly Table Scenario = new Table().With("a", [2]);

    [Fact]
    public void A_fixed_input_causes_no_variance_and_has_no_index()
    {
        Emulator emulator = Emulator.Fit(Product);
        Close(Math.Sqrt(5), emulator.Propagate(new() { Fixed = Scenario, Samples = 2048 }).Outputs["y"].Sd, 0.01);
        var effects = emulator.Sensitivity(new() { Fixed = Scenario }).Outputs["y"];
        Assert.Equal(["b", "c"], effects.Keys);
        Close(0.8, effects["b"].First.Value, 0.02);
    }

    [Fact]
    public void A_correlated_input_varies_given_the_fixed_one()
    {
        Emulator emulator = Emulator.Fit(Product with { Correlations = [new("a", "c", 0.6)] });
        Variation y = emulator.Propagate(new() { Fixed = Scenario, Samples = 2048 }).Outputs["y"];
        Close(1.2, y.Mean, 0.01);
        Close(Math.Sqrt(4.64), y.Sd, 0.01);
        Assert.Contains("are correlated", Refusal(() => emulator.Sensitivity(new() { Fixed = Scenario })));
    }
}
