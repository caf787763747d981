using Emulink.Numerics;
using Emulink.Selection;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Selection;

public class RunWarningTests
{
    [Fact]
    public void A_cliff_is_found_under_a_steeper_trend()
    {
        // The values of the two sides overlap.
        Model model = Model("a b c", "y", 50, p => (700 * p[0]) + (p[0] + p[1] < 0.5 ? 0 : 300 + (80 * p[1] * p[2])));
        int cold = model.Runs["a"].Zip(model.Runs["b"]).Count(p => p.First + p.Second < 0.5);
        string warning = Assert.Single(WarningsOf(model));
        Assert.Matches($"'y' seems to have a cliff: in {cold} runs .* about 3[0-2]0 below", warning);
        Assert.Contains("write NA for their outputs, and add an output of type category", warning);
    }

    [Fact]
    public void Smooth_shapes_and_noise_are_no_cliffs()
    {
        Random random = new(1);
        Func<double[], double>[] functions =
        [
            p => p[0] + p[1],
            p => p[0] * p[1],
            p => Math.Exp(6 * p[0] * p[1]),
            p => Math.Sin(14 * p[0]) + p[1],
            p => Math.Max(0, p[0] + p[1] - 1.2),
            p => p[0] + random.NextDouble(),
        ];
        Assert.All(functions, function => Assert.Empty(WarningsOf(Model("a b", "y", 40, function))));
        Table byClass = Points("a b", 40).WithClass("y", (isWet, a) => isWet ? 5 + a : a * a);
        Assert.Empty(WarningsOf(Of("m", byClass, "y")));
    }

    [Fact]
    public void A_category_whose_classes_never_repeat_is_warned_of()
    {
        Table runs = Points("a b", 12).With("y", Enumerable.Range(0, 12).Select(i => $"{i}+1j"));
        Output y = new("y", OutputKind.Category);
        Assert.StartsWith("every run has a class of 'y' that no other", Assert.Single(WarningsOf(Of("m", runs, y))));
        Assert.Empty(WarningsOf(Of("m", runs.With("y", Enumerable.Range(0, 12).Select(i => $"c{i % 5}")), y)));
    }

    [Fact]
    public void Series_that_end_early_are_told_from_runs_with_no_value()
    {
        // The last run gives nothing, and the three before it empty the tank at the fourth step or the third.
        Table runs = Enumerable
            .Range(1, 4)
            .Aggregate(Grid("x", 11), (table, step) =>
                table.With($"level_{step}", "x", p => p[0] == 1 || p[0] * step > 2.5 ? double.NaN : 2.5 - (p[0] * step))
            );
        string[] warnings = WarningsOf(Of("tank", runs, Field("level", 4)));
        Assert.Equal(2, warnings.Length);
        Assert.Matches("'level' is incomplete in 3 runs.*missing is 'level_3'.*fill the later cells", warnings[0]);
        Assert.StartsWith("1 run with no value of 'level'", warnings[1]);
    }

    private static string[] WarningsOf(Model model) => [.. new ModelRuns(model, Workers.Serial, _ => null).Warnings];
}
