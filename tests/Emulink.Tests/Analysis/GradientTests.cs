using Emulink.Likelihoods;
using Emulink.Numerics;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Analysis;

public class GradientTests
{
    private static readonly Model First = Model("x z", "u", 12, p => 0.5 + (0.4 * Math.Sin(4 * p[0] * p[1]))),
        Second = Model("u z", "y", 20, p => Math.Exp(3 * p[0]) * Math.Cos(2 * p[1]));

    private static readonly Table Somewhere = new Table().With("x", [0.21, 0.62, 1.1]).With("z", [0.83, 0.37, 0.55]);

    [Fact]
    public void Every_response_has_the_slopes_of_finite_differences()
    {
        Likelihood[] likelihoods =
        [
            new DeterministicLikelihood(3, 2),
            new DeterministicLikelihood(3, 2, Warp.OfOutput(2.5)),
            new GaussianLikelihood(1, 3),
            new CategoricalLikelihood(2),
            new CategoricalLikelihood(3),
            new CategoricalLikelihood(5),
            .. Enum.GetValues<CountFamily>()
                .Skip(1)
                .SelectMany(family =>
                    (Likelihood[])[new CountLikelihood(family), new CountLikelihood(family, SoftplusScale: 3)]
                ),
        ];
        foreach (Likelihood likelihood in likelihoods)
        {
            int count = likelihood.Latents;
            double[] given =
            [
                .. Enumerable.Range(0, count).Select(k => 0.45 - (0.4 * k)),
                .. Enumerable.Range(0, count).Select(k => 0.004 + (0.1 * k)),
            ];
            double At(int result, int argument, double h)
            {
                double[] moved = [.. given.Select((value, k) => value + (k == argument ? h : 0))];
                double[] moments = new double[2 * likelihood.Width];
                likelihood.Moments(
                    new(moved.AsSpan(0, count), moved.AsSpan(count)),
                    noiseFree: false,
                    moments.AsSpan(0, likelihood.Width),
                    moments.AsSpan(likelihood.Width)
                );
                return moments[result];
            }

            MomentJacobians jacobians = new MomentJacobians().Reset(likelihood.Width, count);
            likelihood.Differentiate(new(given.AsSpan(0, count), given.AsSpan(count)), jacobians);
            foreach (
                (int o, int k) in Enumerable.Range(0, likelihood.Width * count).Select(cell => Math.DivRem(cell, count))
            )
            {
                MomentJacobian slope = jacobians[o, k];
                int variance = likelihood.Width + o;
                foreach (
                    (int result, int argument, double found) in new[]
                    {
                        (o, k, slope.MeanByMean),
                        (o, count + k, slope.MeanByVariance),
                        (variance, k, slope.VarianceByMean),
                        (variance, count + k, slope.VarianceByVariance),
                    }
                )
                    Close(Difference(h => At(result, argument, h), 1e-5), found, 1e-6, 1e-9);
            }
        }
    }

    [Theory]
    [InlineData(EmulatorKind.Gp, KernelKind.SquaredExponential, SolverKind.Dense)]
    [InlineData(EmulatorKind.Gp, KernelKind.Matern32, SolverKind.Dense)]
    [InlineData(EmulatorKind.Gp, KernelKind.Matern52, SolverKind.Vecchia)]
    [InlineData(EmulatorKind.Dgp, KernelKind.SquaredExponential, SolverKind.Dense)]
    [InlineData(EmulatorKind.Dgp, KernelKind.Matern52, SolverKind.Dense)]
    [InlineData(EmulatorKind.Auto, null, SolverKind.Dense)]
    public void A_linked_network_has_the_slopes_of_finite_differences(
        EmulatorKind kind,
        KernelKind? kernel,
        SolverKind solver
    )
    {
        Emulator emulator = Fit(
            QuickDeep with
            {
                Kind = kind,
                Kernel = kernel,
                Solver = solver,
                Neighbours = 4,
            },
            First,
            Second
        );

        // A Vecchia GP jumps wherever any member changes its neighbours, and a difference must not cross that.
        // The members of a deep GP pass close to runs, where the sd bends sharply.
        double step =
            solver == SolverKind.Vecchia ? 5e-6
            : kind == EmulatorKind.Dgp ? 5e-5
            : 5e-4;
        AssertSlopes(emulator, Somewhere, step);
        AssertSlopes(emulator, Somewhere.With("x_sd", [0.05, 0, 0.1]), step);
    }

    [Fact]
    public void So_has_a_network_of_every_kind() => AssertSlopes(EveryKind.Emulator, AllKindsPoints);

    [Fact]
    public void A_field_that_nothing_feeds_has_a_slope_for_each_column()
    {
        Table runs = Points("a b", 25)
            .With("f_1", "a b", p => p[0])
            .With("f_2", "a b", p => p[0] + p[1])
            .With("f_3", "a b", p => p[1] - p[0])
            .With("y", "a b", p => p[0] * p[1])
            .With("k", "a b", _ => 3);
        Emulator emulator = Fit(
            Gp with
            {
                Nugget = 1e-5,
            },
            new Model("m", [new("f") { Columns = ["f_1", "f_2", "f_3"] }], ["y", "k"]) { Runs = runs }
        );
        Assert.Equal(["f_1", "f_2", "f_3"], emulator.Differentiate(runs.Rows([0])).Inputs);
        AssertSlopes(emulator, new Table().With("f_1", [0.4]).With("f_2", [1.1]).With("f_3", [0.3]));
    }

    [Theory]
    [InlineData(1e-15, 0)]
    [InlineData(1e12, 0)]
    [InlineData(1, 1e7)]
    public void Slopes_follow_a_change_of_units(double factor, double offset)
    {
        // Values on a coarse binary grid survive the offset unrounded.
        Table Changed(Table table, double by, double plus) =>
            new(
                table.Names,
                table.Names.Select(name =>
                    table[name]
                        .Select(value => (Math.Round(value * 4096) / 4096 * (name == "z" ? 1 : by)) + plus)
                        .ToArray()
                )
            );
        Gradients In(double by, double plus) =>
            Fit(
                    Gp,
                    new Model("first", ["x", "z"], ["u"]) { Runs = Changed(First.Runs, by, plus) },
                    new Model("second", ["u", "z"], ["y"]) { Runs = Changed(Second.Runs, by, plus) }
                )
                .Differentiate(Changed(Somewhere, by, plus));
        Gradients plain = In(1, 0);
        Gradients other = In(factor, offset);
        for (int i = 0; i < Somewhere.RowCount; i++)
        {
            Close(plain.Mean("y", "x")[i], other.Mean("y", "x")[i], 1e-5);
            Close(plain.Sd("y", "z")[i] * factor, other.Sd("y", "z")[i], 1e-5);
        }
    }

    /// <summary>Rounding in a small sd swamps steps that are much shorter.</summary>
    private static void AssertSlopes(Emulator emulator, Table points, double step = 5e-4)
    {
        Gradients gradients = emulator.Differentiate(points);
        foreach (string input in gradients.Inputs)
        {
            Dictionary<double, Prediction> made = [];
            Prediction At(double h) =>
                made[h] = made.GetValueOrDefault(h)
                    ?? emulator.Predict(points.With(input, points[input].Select(value => value + h)));
            foreach (
                (string name, int i) in gradients.Names.SelectMany(name =>
                    Enumerable.Range(0, points.RowCount).Select(i => (name, i))
                )
            )
            {
                double sd = Math.Sqrt(At(0)[name].Variance[i]);
                Close(Difference(h => At(h)[name].Mean[i], step), gradients.Mean(name, input)[i], 1e-5, 1e-6);
                Close(
                    Difference(h => Math.Sqrt(At(h)[name].Variance[i]), step),
                    gradients.Sd(name, input)[i],
                    1e-4,
                    (1e-3 * sd) + 1e-12
                );
            }
        }
    }
}
