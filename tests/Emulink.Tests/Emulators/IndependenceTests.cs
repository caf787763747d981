using static Emulink.Tests.Samples;

namespace Emulink.Tests.Emulators;

/// <summary>A prediction depends on its own models, and not on other models or other threads.</summary>
public class IndependenceTests
{
    [Theory]
    [InlineData(7)]
    [InlineData(30)]
    public void An_unconnected_model_changes_no_other_prediction(int imputations)
    {
        Model first = Model("x", "u", 9, p => p[0] < 0.5 ? p[0] : 1 - (p[0] / 3));
        Model second = Model("u", "y", 8, p => Math.Sin(5 * p[0])) with { Options = QuickDeep };
        Model other = Model("a", "b", 8, p => Math.Abs(p[0] - 0.3)) with
        {
            Options = QuickDeep with { Imputations = imputations },
        };
        Table points = Grid("x", 13).With("a", "x", p => p[0]);
        Table alone = Fit(null, first, second).Predict(points).ToTable();
        AssertSame(alone, Fit(null, other, first, second).Predict(points).ToTable().Select(alone.Names), 1e-9);
    }

    [Fact]
    public void First_calls_from_several_threads_never_fail()
    {
        byte[] saved = Bytes(Fit(QuickDeep with { Imputations = 20 }, Model("x", "y", 6, p => p[0] * p[0])));
        Table point = new Table().With("x", [0.3]);
        double expected = Emulator.Load(new MemoryStream(saved)).Predict(point)["y"].Mean[0];
        for (int trial = 0; trial < 1000; trial++)
        {
            Emulator shared = Emulator.Load(new MemoryStream(saved));
            using Barrier start = new(3);
            Task Together(Action call) =>
                Task.Factory.StartNew(
                    () =>
                    {
                        start.SignalAndWait();
                        call();
                    },
                    CancellationToken.None,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                );
            void Predict() => Assert.Equal(expected, shared.Predict(point)["y"].Mean[0]);
            RunAll(Together(Predict), Together(Predict), Together(() => shared.Differentiate(point)));
            Assert.InRange(
                shared
                    .MatchHistory(
                        new Table().With("output", ["y"]).With("value", [0.09]).With("sd", [0.1]),
                        new() { Samples = 100 }
                    )
                    .ShareNotRuledOut,
                0.3,
                0.9
            );
        }
    }

    [Fact]
    public void Two_outputs_with_one_seed_get_different_random_numbers()
    {
        Table runs = Grid("x", 9).With("y", "x", p => Math.Sin(5 * p[0]));
        double[] Trace(Table table) =>
            [.. Emulator.Fit(table, ["y"], QuickDeep).Describe().Models[0].Outputs[0].Candidates[0].Trace];

        // The likelihood cannot tell a function from its negative, so only the random numbers set these chains apart.
        Assert.NotEqual(Trace(runs)[^1], Trace(runs.With("y", "y", p => -p[0]))[^1], 1e-3);
    }

    private static void RunAll(params Task[] tasks) => Task.WaitAll(tasks);
}
