using Emulink.Numerics;
using Emulink.Selection;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Emulators;

/// <summary>One suite that every kind of emulator must pass.</summary>
public class AwkwardRunsTests
{
    private static readonly Table Runs = Points("a b", 18, 1).With("y", "a b", Truth),
        Test = Points("a b", 40).With("y", "a b", Truth);

    public static TheoryData<EmulatorKind> Kinds => [.. Enum.GetValues<EmulatorKind>()];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_run_given_twice_and_another_order_of_rows_and_columns_change_nothing(EmulatorKind kind) =>
        AssertSame(
            Quick(Runs, kind).Predict(Test).ToTable(),
            Quick(Runs.Rows([3, .. Enumerable.Range(0, 18).Reverse()]).Select(["y", "b", "a"]), kind)
                .Predict(Test)
                .ToTable()
        );

    [Theory]
    [MemberData(nameof(Kinds))]
    public void One_seed_gives_one_file_whatever_the_threads(EmulatorKind kind)
    {
        Table runs = Points("a b", 50, 1).With("y", "a b", Truth).With("z", "a b", p => p[0] * p[1]);
        byte[] Saved(int threads, int seed) =>
            Bytes(
                Emulator.Fit(
                    runs,
                    ["y", "z"],
                    new()
                    {
                        Kind = kind,
                        Iterations = 6,
                        Imputations = 3,
                        Threads = threads,
                        Seed = seed,
                    }
                )
            );
        Assert.Equal(Saved(1, 5), Saved(4, 5));
        Assert.NotEqual(Saved(4, 5), Saved(4, 6));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Units_change_nothing_but_the_units(EmulatorKind kind)
    {
        PredictedColumn plain = Quick(Runs, kind).Predict(Test)["y"];
        foreach ((double factor, double offset) in new[] { (1e-15, 0.0), (1e12, 0), (1, 1e7) })
        {
            Table Convert(Table table) =>
                table.Names.Aggregate(table, (so, name) =>
                    so.With(name, so[name].Select(value => (value * factor) + offset))
                );
            PredictedColumn converted = Quick(Convert(Runs), kind).Predict(Convert(Test))["y"];

            // Adding 1e7 rounds the data itself, which sends a chain down another path; the answer may then move within
            // its error bar.
            bool samePath = offset == 0 || kind == EmulatorKind.Gp;
            for (int i = 0; i < Test.RowCount; i++)
            {
                Close(
                    plain.Mean[i],
                    (converted.Mean[i] - offset) / factor,
                    0,
                    samePath ? 1e-6 : 2 * Math.Sqrt(plain.Variance[i])
                );
                Close(Math.Sqrt(plain.Variance[i]), Math.Sqrt(converted.Variance[i]) / factor, samePath ? 1e-3 : 1.5);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Runs_that_nearly_coincide_and_a_long_straight_line_fit(EmulatorKind kind)
    {
        Table line = new Table()
            .With("x", [.. Grid("x", 200)["x"], 0.5, 0.5 + 1e-12, 0.5 + 1e-9])
            .With("y", "x", p => 3 * p[0]);
        Emulator emulator = Quick(line, kind, iterations: 4);
        Assert.Empty(emulator.Warnings);
        Assert.InRange(Nrmse(emulator, Points("x", 30).With("y", "x", p => 3 * p[0]), "y"), 0, 1e-3);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Constant_and_collinear_columns_fit_with_warnings(EmulatorKind kind)
    {
        static Table Widen(Table table) =>
            table.With("twice", "a", p => 2 * p[0]).With("year", "a", _ => 2030).With("flat", "a", _ => 0.1);
        Emulator emulator = Emulator.Fit(Widen(Runs), ["y", "flat"], new() { Kind = kind, Iterations = 30 });
        Assert.Collection(
            emulator.Warnings,
            warning => Assert.Contains("same 'year'", warning),
            warning => Assert.Contains("'flat' is constant", warning),
            warning => Assert.Contains("'twice' follows from 'a'", warning)
        );
        PredictedColumn flat = emulator.Predict(Widen(Test))["flat"];
        Assert.Equal((0.1, 0, 0.1, 0.1), (flat.Mean[5], flat.Variance[5], flat.Lower[5], flat.Upper[5]));
        Assert.InRange(Nrmse(emulator, Widen(Test), "y"), 0, 0.05);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_failed_run_is_left_out_for_that_output_alone(EmulatorKind kind)
    {
        Table runs = Runs.With(
            "z",
            Runs["a"]
                .Select(
                    (a, i) =>
                        i == 4 ? double.NaN
                        : i == 9 ? double.PositiveInfinity
                        : a * a
                )
        );
        Emulator emulator = Emulator.Fit(runs, ["y", "z"], new() { Kind = kind, Iterations = 30 });
        Assert.Contains(
            "2 runs with no value of 'z' are left out for that output (the first: row 5)",
            Assert.Single(emulator.Warnings)
        );
        Assert.Equal([18, 16], emulator.Describe().Models[0].Outputs.Select(output => output.Runs));
        Assert.InRange(Nrmse(emulator, Test.With("z", "a", p => p[0] * p[0]), "z"), 0, 0.03);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Replicates_with_different_outputs_are_fitted_as_noisy(EmulatorKind kind)
    {
        Emulator emulator = Quick(Runs.Append(Runs.With("y", Runs["y"].Select(y => y + 0.2))), kind);
        Assert.Contains("replicates and it is fitted as noisy", Assert.Single(emulator.Warnings));
        Assert.InRange(Math.Sqrt(emulator.Predict(Test)["y"].NoiseVariance.Average()), 0.08, 0.16);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Two_runs_fit_and_fewer_are_refused(EmulatorKind kind)
    {
        Close(Runs["y"][1], Quick(Runs.Rows([0, 1]), kind).Predict(Runs.Rows([1]))["y"].Mean[0], 0.02);
        Assert.Contains("2 or more different points", Refusal(() => Quick(Runs.Rows([0, 0]), kind)));
        Assert.Contains("needs at least 2", Refusal(() => Quick(Runs.Rows([]), kind)));
    }

    [Theory]
    [InlineData(EmulatorKind.Auto)]
    [InlineData(EmulatorKind.Gp)]
    public void Three_inputs_that_matter_are_found_among_thirty(EmulatorKind kind)
    {
        string all = string.Join(' ', Enumerable.Range(0, 30).Select(k => $"x{k}"));
        static double Sparse(double[] p) => Math.Sin(3 * p[0]) + (p[1] * p[1]) + (p[0] * p[2]);
        Emulator emulator = Quick(Points(all, 80, 1).With("y", "x3 x14 x27", Sparse), kind);
        Assert.InRange(Nrmse(emulator, Points(all, 100).With("y", "x3 x14 x27", Sparse), "y"), 0, 0.01);
        Assert.Equal(
            ["x14", "x27", "x3"],
            emulator
                .Describe()
                .Models[0]
                .Outputs[0]
                .Importance.Where(pair => pair.Value > 0.01)
                .Select(pair => pair.Key)
                .Order()
        );
    }

    [Fact]
    public void Bad_cells_and_columns_are_named()
    {
        Assert.StartsWith(
            "row 3, column 'a'",
            Refusal(() => Quick(Runs.With("a", Runs["a"].Select((a, i) => i == 2 ? double.NaN : a)), EmulatorKind.Gp))
        );
        Emulator emulator = Quick(Runs, EmulatorKind.Gp);
        Assert.Contains("no column 'b'", Refusal(() => emulator.Predict(Test.Select(["a"]))));
        Assert.Contains(
            "standard deviation must be 0 or more",
            Refusal(() => emulator.Predict(Test.With("a_sd", "a", p => -p[0])))
        );
    }

    [Fact]
    public void A_fit_that_cannot_fit_in_memory_says_so_first()
    {
        Model model = new("big", ["a"], ["y"]) { Options = new() { Solver = SolverKind.Dense } };
        static void Check(Model model, int runs, int axes, double available) =>
            MemoryCheck.BeforeFitting(
                model,
                new(new double[axes][], [], Arrays.Indices(axes), [], new int[runs][]),
                1,
                2,
                available
            );
        Assert.Contains("Use the vecchia solver", Refusal(() => Check(model, 30_000, 4, available: 8e9)));
        Check(model with { Options = new() }, 30_000, 4, available: 8e9);
        Assert.Contains("3.0 GiB", Refusal(() => Check(model, 8, 20_000, available: 1e9)));
        Assert.Contains(
            "GiB of memory",
            Refusal(() => Emulator.Fit(Grid("a", 200_000).With("y", "a", p => p[0]), ["y"], model.Options))
        );
    }

    [Fact]
    public void The_memory_check_counts_each_component_of_a_field_and_what_predicting_holds()
    {
        Model model = new("wide", ["a"], ["y"]);
        DesignPoints design = new(new double[3][], [], [0, 1, 2], [], new int[600][]);
        MemoryCheck.BeforeFitting(model, design, components: 1, threads: 2, available: 80 << 20);
        Assert.Contains(
            "80 MiB can be had",
            Refusal(() => MemoryCheck.BeforeFitting(model, design, components: 45, threads: 2, available: 80 << 20))
        );
        Assert.Contains(
            "Predicting",
            Refusal(() =>
                MemoryCheck.BeforePredicting(Fit(Gp, Model("x", "y", 20, p => p[0])).Network, available: 3000)
            )
        );
    }

    [Fact]
    public void Progress_rises_to_one_and_a_fit_can_be_cancelled()
    {
        List<double> fractions = [];
        Emulator.Fit(Runs, ["y"], null, new Immediate<Progress>(report => fractions.Add(report.Fraction)));
        Assert.Equal(fractions.Order(), fractions);
        Assert.Equal(1, fractions[^1]);
        using CancellationTokenSource source = new();
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Emulator.Fit(
                Runs,
                ["y"],
                QuickDeep with
                {
                    Iterations = 1000,
                },
                new Immediate<Progress>(_ => source.Cancel()),
                source.Token
            )
        );
    }

    private static double Truth(double[] p) => Math.Sin(3 * p[0]) + (p[0] * p[1]);

    private static Emulator Quick(Table runs, EmulatorKind kind, int iterations = 30) =>
        Emulator.Fit(runs, ["y"], new() { Kind = kind, Iterations = iterations });
}
