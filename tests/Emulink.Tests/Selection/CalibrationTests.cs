using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Selection;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Selection;

public class CalibrationTests
{
    [Theory]
    [InlineData("matern52", 2, 20)]
    [InlineData("matern32", 5, 30)]
    [InlineData("squared-exponential", 5, 30)]
    public void Intervals_cover_as_they_say_on_functions_drawn_from_a_GP(string kernel, int inputs, int runs)
    {
        const int Functions = 24;
        const int Tested = 100;
        double[] levels = [0.5, 0.8, 0.95];
        string[] names = [.. Enumerable.Range(0, inputs).Select(d => $"x{d}")];
        double[][] coverages = new Workers().Map(Functions, seed =>
        {
            Rng random = new(seed);
            double[][] x =
            [
                .. LatinHypercube
                    .Draw(runs, inputs, random)
                    .Zip(LatinHypercube.Draw(Tested, inputs, random), (a, b) => (double[])[.. a, .. b]),
            ];
            double[] lengths = [.. names.Select(_ => 0.4 * Math.Sqrt(inputs) * Math.Exp(0.5 * random.Normal()))];
            var root = (
                Correlation(KernelFamily.Named(kernel)!, x, x, lengths)
                + (1e-10 * Matrix<double>.Build.DenseIdentity(runs + Tested))
            )
                .Cholesky()
                .Factor;
            Table all = new Table(names, x).With(
                "y",
                root * Vector<double>.Build.Dense(runs + Tested, _ => random.Normal())
            );
            Table test = all.Rows(Enumerable.Range(runs, Tested));
            Emulator emulator = Emulator.Fit(all.Rows(Enumerable.Range(0, runs)), ["y"], new() { Threads = 1 });
            return Array.ConvertAll(levels, level =>
            {
                PredictedColumn y = emulator.Predict(test, new() { Level = level })["y"];
                return test["y"].Where((truth, i) => y.Lower[i] <= truth && truth <= y.Upper[i]).Count()
                    / (double)Tested;
            });
        });

        // One function's coverage has an sd of about 0.15 at the 50% level, and of 0.06 at 95%.
        double[] tolerances = [0.09, 0.07, 0.035];
        Assert.All(Arrays.Indices(3), k => Close(levels[k], coverages.Average(one => one[k]), 0, tolerances[k]));
    }

    [Fact]
    public void Noise_that_grows_along_an_input_gets_error_bars_that_grow()
    {
        Rng random = new(3);
        Emulator emulator = Fit(
            null,
            Model("a b", "y", 200, p => p[1] + (0.02 * Math.Exp(2 * p[0]) * random.Normal()))
        );
        using MemoryStream file = new();
        emulator.Save(file);
        file.Position = 0;
        PredictedColumn y = Emulator.Load(file).Predict(new Table().With("a", [0.1, 0.9]).With("b", [0.5, 0.5]))["y"];
        Close(0.02 * Math.Exp(0.2), Math.Sqrt(y.Variance[0]), 0.25);
        Close(0.02 * Math.Exp(1.8), Math.Sqrt(y.Variance[1]), 0.25);
    }

    [Fact]
    public void A_ridge_across_many_inputs_is_found()
    {
        static double Ridge(double[] p) => Math.Sin(2 * (p[0] + p[1] - p[2] + p[3] - p[4]));
        Emulator emulator = Fit(null, Model("a b c d e", "y", 60, Ridge));
        Assert.InRange(
            emulator.Validate(Points("a b c d e", 300).With("y", "a b c d e", Ridge)).Outputs["y"].Skill!.Value,
            0.999,
            1
        );
    }

    [Fact]
    public void The_chain_draws_a_known_skewed_posterior()
    {
        // The log of a Gamma(3, 1), and a normal about it.
        HamiltonianChain chain = new(new Skewed(out double[] place), [1.1, 1.1], [-50, -50], [50, 50], new(1));
        List<double[]> draws = [];
        for (int k = 0; k < 8000; k++)
            draws.Add(chain.Move() || k == 0 ? [.. place] : draws[^1]);
        (double mean, double sd) = Statistics.MeanAndSd([.. draws.Select(draw => draw[0])]);
        Close(MathNet.Numerics.SpecialFunctions.DiGamma(3), mean, 0, 0.03);
        Close(Math.Sqrt((Math.PI * Math.PI / 6) - 1.25), sd, 0.05);
        Close(0.1, Statistics.MeanAndSd([.. draws.Select(draw => draw[1] - draw[0])]).Sd, 0.05);
    }

    [Fact]
    public void Herding_picks_imputations_that_have_the_moments_of_all()
    {
        ColumnMoments[] all =
        [
            .. Enumerable
                .Range(0, 41)
                .Select(k => new ColumnMoments([Statistics.NormalQuantile(((k * 7 % 41) + 0.5) / 41)], [0.01])),
        ];
        ColumnMoments kept = ColumnMoments.Pool(all.At(Herding.Choose(all, ColumnMoments.Pool(all), 4).Chosen));
        Close(0, kept.Mean[0], 0, 0.05);
        Close(ColumnMoments.Pool(all).Variance[0], kept.Variance[0], 0.1);
    }

    [Fact]
    public void Herding_keeps_more_imputations_only_where_few_cannot_stand_for_all()
    {
        // Each one strays at a probe of its own, so a mixture without it is too sure there.
        static int Kept(double stray)
        {
            ColumnMoments One(int k) =>
                new([.. Enumerable.Range(0, 20).Select(i => i == k ? stray : 0)], Arrays.Filled(20, 1.0));
            ColumnMoments[] all = [.. Enumerable.Range(0, 20).Select(One)];
            return Herding.ChooseFew(all, ColumnMoments.Pool(all), 20).Distinct().Count();
        }

        Assert.InRange(Kept(0.1), 1, 5);
        Assert.Equal(20, Kept(10));
    }

    private sealed class Skewed : IObjective
    {
        private readonly double[] x = new double[2];

        public Skewed(out double[] place) => place = x;

        public double Value(ReadOnlySpan<double> at)
        {
            at.CopyTo(x);
            return (3 * x[0]) - Math.Exp(x[0]) - (50 * Statistics.Square(x[1] - x[0]));
        }

        public void Gradient(Span<double> gradient)
        {
            gradient[1] = -100 * (x[1] - x[0]);
            gradient[0] = 3 - Math.Exp(x[0]) - gradient[1];
        }
    }
}
