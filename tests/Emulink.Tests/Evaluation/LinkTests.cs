using Emulink.Numerics;
using Emulink.Programs;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

public class LinkTests
{
    private static readonly Model First = Model("x", "u", 6, p => 0.5 + (0.4 * Math.Sin(5 * p[0]))),
        Second = Model("u", "y", 7, p => Math.Cos(4 * p[0]));

    [Theory]
    [InlineData(KernelKind.SquaredExponential)]
    [InlineData(KernelKind.Matern52)]
    [InlineData(KernelKind.Matern32)]
    public void Branches_skips_and_late_inputs_are_emulated(KernelKind kernel)
    {
        Model split = new("split", ["x", "z"], ["a", "b"])
        {
            Runs = Points("x z", 40, 1).With("a", "x z", p => p[0] * p[1]).With("b", "x z", p => Math.Sin(p[0])),
        };
        Emulator emulator = Fit(
            Gp with
            {
                Kernel = kernel,
            },
            Model("a c w", "y", 70, p => p[0] + (p[1] * p[2])),
            Model("b x", "c", 40, p => (p[0] + p[1]) / 2),
            split
        );
        Assert.Equal(["x", "z", "w"], emulator.Inputs.Select(input => input.Name));
        Assert.InRange(
            Nrmse(
                emulator,
                Points("x z w", 200).With("y", "x z w", p => (p[0] * p[1]) + ((Math.Sin(p[0]) + p[0]) / 2 * p[2])),
                "y"
            ),
            0,
            0.005
        );
    }

    [Theory]
    [InlineData(KernelKind.SquaredExponential)]
    [InlineData(KernelKind.Matern52)]
    public void Sampling_agrees_with_the_closed_form_where_that_is_exact(KernelKind kernel)
    {
        Emulator chain = Fit(Gp with { Kernel = kernel }, First, Second);
        Table points = new Table().With("x", [0.1, 0.52, 0.9]);
        foreach ((Table at, string name) in new[] { (points, "y"), (points.With("x_sd", [0.1, 0.02, 0]), "u") })
        {
            PredictedColumn exact = chain.Predict(at, new() { Method = PredictMethod.Independent })[name];
            PredictedColumn drawn = chain.Predict(at, new() { Method = PredictMethod.Sample, Draws = 40_000 })[name];
            for (int i = 0; i < 3; i++)
            {
                Close(exact.Mean[i], drawn.Mean[i], 0, 0.02 * Math.Sqrt(exact.Variance[i]));
                Close(exact.Variance[i], drawn.Variance[i], 0.05);
            }
        }
    }

    [Theory]
    [InlineData(EmulatorKind.Gp, SolverKind.Dense)]
    [InlineData(EmulatorKind.Dgp, SolverKind.Dense)]
    [InlineData(EmulatorKind.Gp, SolverKind.Vecchia)]
    public void Two_uses_at_one_point_err_the_same_way(EmulatorKind kind, SolverKind solver)
    {
        Emulator once = Fit(QuickDeep with { Kind = kind, Solver = solver, Neighbours = 2 }, First);
        Table draws = Emulator
            .Link(once.Renamed(Names("x>x1", "u>u1")), once.Renamed(Names("x>x2", "u>u2")))
            .Sample(new Table().With("x1", [0.3]).With("x2", [0.3]), 200);
        double alone = Statistics.MeanAndSd(draws.Numbers("u1")).Sd;
        Assert.True(alone > 1e-4);
        Assert.InRange(draws["u1"].Zip(draws["u2"], (a, b) => Math.Abs(a - b)).Max(), 0, 1e-5 * alone);
    }

    [Fact]
    public void Joint_draws_have_the_posterior_covariance()
    {
        Emulator emulator = Fit(Gp, Second);
        Table draws = emulator.Sample(new Table().With("u", [1.2, 1.3]), 8000);
        double[][] at =
        [
            .. ((int[])[1, 2]).Select(point => draws["y"].Where((_, row) => draws["point"][row] == point).ToArray()),
        ];
        var gp = emulator.FirstGp();
        var cross = Correlation(
            gp.Kernel,
            gp.Inputs,
            [
                [1.2, 1.3],
            ],
            gp.Lengthscales
        );
        var posterior =
            Correlation(
                gp.Kernel,
                [
                    [1.2, 1.3],
                ],
                [
                    [1.2, 1.3],
                ],
                gp.Lengthscales
            )
            - (
                cross.Transpose()
                * Correlation(gp.Kernel, gp.Inputs, gp.Inputs, gp.Lengthscales)
                    .MapIndexed((i, j, k) => k + (i == j ? gp.Nugget : 0))
                    .Solve(cross)
            );
        Close(
            posterior[0, 1] / Math.Sqrt(posterior[0, 0] * posterior[1, 1]),
            MathNet.Numerics.Statistics.Correlation.Pearson(at[0], at[1]),
            0,
            0.002
        );
        Close(
            emulator.Predict(new Table().With("u", [1.3]))["y"].Variance[0],
            Math.Pow(Statistics.MeanAndSd(at[1]).Sd, 2),
            0.05
        );
    }

    [Fact]
    public void Emulators_fitted_apart_link_to_the_same_numbers_as_a_network()
    {
        Model deep = First with { Options = QuickDeep };
        Model plain = Second with { Options = Gp };
        Table together = Fit(null, deep, plain).Predict(Grid("x", 9)).ToTable();
        AssertSame(together, Emulator.Link(Fit(null, plain), Fit(null, deep)).Predict(Grid("x", 9)).ToTable());
        AssertSame(
            together,
            Fit(null, new Model("theirs", Emulator.Load(new MemoryStream(Bytes(Fit(null, deep))))), plain)
                .Predict(Grid("x", 9))
                .ToTable()
        );
    }

    [Fact]
    public void Equal_imputations_and_shared_hidden_layers_are_computed_once()
    {
        Model two = new("two", ["x"], ["u", "v"])
        {
            Runs = First.Runs.With("v", "x", p => p[0] * p[0]),
            Options = QuickDeep,
        };
        Emulator emulator = Fit(null, two, Model("x", "w", 6, p => Math.Exp(p[0])) with { Options = Gp });
        Assert.Equal(
            (4 * (1 + 2)) + 1,
            emulator
                .Program.Ops.OfType<Regress>()
                .Sum(op => op.Calls.Select(call => call?.Regressor).Distinct().Count())
        );
    }

    [Fact]
    public void A_row_never_depends_on_the_other_rows_or_the_threads()
    {
        Emulator chain = Fit(QuickDeep, First, Second);
        foreach (
            PredictOptions options in (PredictOptions[])[new(), new() { Method = PredictMethod.Sample, Draws = 50 }]
        )
            AssertSame(
                chain.Predict(Grid("x", 300), options).ToTable().Rows([137]),
                chain.Predict(Grid("x", 300).Rows([137]), options with { Threads = 1 }).ToTable()
            );
        Assert.Equal(
            chain.Predict(Grid("x", 30))["y"].Mean,
            chain.Predict(Grid("x", 30), new() { MeanOnly = true })["y"].Mean
        );
    }

    [Fact]
    public void A_row_whose_sd_is_0_gets_the_same_bits_as_with_no_sd_whatever_the_other_rows()
    {
        Emulator chain = Fit(QuickDeep, First, Second);
        Table plain = Grid("x", 60);
        Table mixed = plain.With("x_sd", Enumerable.Range(0, 60).Select(i => i % 7 < 3 ? 0.02 : 0));
        int[] certain = [.. Enumerable.Range(0, 60).Where(i => mixed["x_sd"][i] == 0)];
        int[] uncertain = [.. Enumerable.Range(0, 60).Except(certain)];
        Table all = chain.Predict(mixed).ToTable();
        AssertSame(chain.Predict(plain.Rows(certain)).ToTable(), all.Rows(certain));
        AssertSame(chain.Predict(mixed.Rows(uncertain)).ToTable(), all.Rows(uncertain));
        Assert.Equal(chain.Differentiate(plain).Sd("y", "x")[5], chain.Differentiate(mixed).Sd("y", "x")[5]);
    }

    [Fact]
    public void Predicting_into_spans_gives_the_same_numbers_and_allocates_nothing()
    {
        Emulator chain = Fit(
            null,
            First with
            {
                Options = QuickDeep,
            },
            Second with
            {
                Options = Gp with { Kernel = KernelKind.Matern52 },
            }
        );
        double[] x = Grid("x", 150).Numbers("x");
        double[] means = new double[300];
        double[] variances = new double[300];
        chain.Predict(x, means, variances);
        long before = GC.GetAllocatedBytesForCurrentThread();
        chain.Predict(x, means, variances);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.Equal(chain.Predict(Grid("x", 150))["y"].Variance, variances.Where((_, i) => i % 2 == 1));
        Assert.Contains("room for 3", Refusal(() => chain.Predict(x, new double[3], [])));
    }

    [Fact]
    public void Points_and_upstream_predictions_outside_the_runs_get_one_warning_a_model()
    {
        Emulator chain = Fit(Gp, Model("x", "u", 6, p => 2 * p[0]), Second);
        Assert.Empty(chain.Predict(new Table().With("x", [0, 0.5])).Warnings);
        Assert.Collection(
            chain.Predict(new Table().With("x", [0.2, 0.7, 0.8, 1.3])).Warnings,
            warning => Assert.StartsWith("Model 'of-u': 1 of 4 points lies far", warning),
            warning => Assert.StartsWith("Model 'of-y': 3 of 4 points lie far", warning)
        );
    }

    [Fact]
    public void Faults_in_the_wiring_name_the_models()
    {
        Assert.Contains(
            "'of-u' needs 'x' from 'of-x', and 'of-x' needs 'u' from 'of-u'",
            Refusal(() => Fit(Gp, First, Model("u", "x", 5, p => p[0])))
        );
        Assert.Contains(
            "'of-u' and 'other' both produce 'u'",
            Refusal(() => Fit(Gp, First, First with { Name = "other" }))
        );
        Assert.Contains("renames 'xx'", Refusal(() => Fit(Gp, First with { Uses = [Names("xx>z")] })));
        Assert.Contains(
            "Did you mean 'flow'",
            Assert.Single(Fit(Gp, Model("x", "flow", 5, p => p[0]), Model("flwo", "y", 5, p => p[0])).Warnings)
        );
    }
}
