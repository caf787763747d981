using Emulink.Analysis;
using Emulink.Evaluation;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Evaluation.SmallNetworks;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Analysis;

/// <summary>The likelihood, compared with a dense normal whose covariance is found in another way.</summary>
public class JointLikelihoodTests
{
    private static readonly int[] Years = [1900, 1901, 1902, 1905, 1906, 1910, 1911, 1912, 1920, 1921, 1922, 1930];

    private static readonly Emulator Series = Fit(
        Gp,
        new Model("m", ["x"], [new("h", OutputKind.Field) { Columns = [.. Years.Select(year => $"h_{year}")] }])
        {
            Runs = Years.Aggregate(Grid("x", 9), (table, year) =>
                table.With($"h_{year}", "x", p => Height(p[0], year))
            ),
        }
    );

    [Theory]
    [InlineData("conditions")]
    [InlineData("outputs")]
    [InlineData("loop")]
    [InlineData("steps")]
    [InlineData("noise")]
    [InlineData("noisy steps")]
    public void The_emulators_error_has_the_covariance_of_joint_draws(string kind)
    {
        Model wavy = Model("x c", "u", 12, p => p[0] + (0.3 * Math.Sin(5 * p[1] * (1 + p[0]))));
        Model half = Model("u", "v", 8, p => 0.4 * p[0]);
        Rng random = new(1);
        Model noisy = Of(
            "noisy",
            Samples.Points("c x", 60).With("u", "c x", p => (0.5 * p[0]) + (0.5 * p[1]) + (0.03 * random.Normal())),
            new Output("u", OutputKind.Noisy)
        );
        (Network network, string[] outputs, double[] conditions) = kind switch
        {
            "conditions" => (new Network(wavy), ["u"], [.. Enumerable.Range(0, 12).Select(k => 0.1 + (0.07 * k))]),
            "outputs" => (new Network(wavy, half), ["u", "v"], [0.3, 0.35]),
            "noise" => (new Network(noisy, half), ["u", "v"], [0.3, 0.35]),
            "noisy steps" => (
                new Network(noisy) { Steps = new(12, Names("c>u")) },
                ["u_1", "u_2", "u_3", "u_11", "u_12"],
                [0.3, 0.6]
            ),
            "loop" => (
                new Network(
                    Model("x c v", "u", 16, p => (0.5 * p[0]) + (0.1 * Math.Sin(7 * p[1])) + (0.4 * p[2])),
                    half
                )
                {
                    Feedback = new Dictionary<string, double> { ["v"] = 0.2 },
                },
                ["u", "v"],
                [0.3, 0.35, 0.6]
            ),
            _ => (
                new Network(Model("c x", "n", 9, p => (0.3 * p[0]) + (0.6 * p[1]) + (0.04 * Math.Sin(14 * p[1]))))
                {
                    Steps = new(20, Names("c>n")),
                },
                (string[])["n_1", "n_2", "n_10", "n_19", "n_20"],
                (double[])[0.3, 0.6]
            ),
        };
        Emulator emulator = Emulator.Fit(network, Gp);
        Table at = new Table().With("c", conditions).With("x", conditions.Select(_ => 0.45));
        NetworkDraws draws = new(emulator, at, outputs);
        double sd = 0.2 * Math.Sqrt(draws.Covariance.Diagonal().Average());
        Matrix<double> covariance = draws.Covariance + (sd * sd * Matrix<double>.Build.DenseIdentity(draws.Mean.Count));

        // Readings that all err one way, and readings that err by turns, differ only through the correlations.
        double Ours(Vector<double> gaps, bool isLinearised)
        {
            Table observed = new Table()
                .With("output", outputs.SelectMany(name => conditions.Select(_ => name)))
                .With("c", outputs.SelectMany(_ => conditions))
                .With("value", draws.Mean + gaps)
                .With("sd", gaps.Select(_ => sd));
            ObservationLikelihood likelihood = new(emulator, observed, Workers.Serial, _ => { });
            return likelihood.LogLikelihood(
                Emulink.Evaluation.Points.From(at.Rows([0]), emulator.Inputs),
                [0],
                null,
                isLinearised
            )[0];
        }

        Vector<double> alike = draws.Covariance.Diagonal().PointwiseSqrt();
        foreach (Vector<double> gaps in new[] { 2 * alike, alike.MapIndexed((i, gap) => i % 2 == 0 ? gap : -gap) })
        {
            double expected = -0.5 * gaps * covariance.Solve(gaps);
            foreach (bool isLinearised in new[] { false, true })
                Close(
                    expected,
                    (Ours(gaps, isLinearised) + Ours(-gaps, isLinearised)) / 2 - Ours(0 * gaps, isLinearised),
                    0.15
                );
        }
    }

    [Fact]
    public void Learnt_errors_have_their_stated_covariance_along_an_uneven_axis()
    {
        ObservationLikelihood likelihood = Likelihood(new() { LearnNoise = ["h"], LearnDiscrepancy = ["h"] });
        static double Matern(double r) => (1 + r + (r * r / 3)) * Math.Exp(-r);
        double[][] cases =
        [
            [0.1, 0.6, 0.2, 0.15, 9.9],
            [0.3, 0.1, 0.05, 0.4, 22.5],
        ];
        foreach (double[] p in cases)
        {
            double expected = LogDensity(0.5, gap =>
                (p[0] * p[0] * Math.Pow(p[1], gap)) + (p[2] * p[2]) + (p[3] * p[3] * Matern(Math.Sqrt(5) * gap / p[4]))
            );
            Close(expected, likelihood.LogLikelihood(At(0.5), [0], [p])[0], 0, 0.05);
        }
    }

    [Fact]
    public void A_known_covariance_gives_the_dense_density_for_a_field_and_across_conditions()
    {
        static double Known(double gap) => 0.04 * Math.Pow(0.7, gap);
        Table table = Years.Aggregate(new Table(), (all, a) =>
            all.With($"c{a}", Years.Select(b => Known(Math.Abs(a - b))))
        );
        Emulator formula = Emulator.Fit(new Network(Computed(("h", "x * (1 + (year - 1900) / 10) + sin(year)"))));
        Table byYear = Measured()
            .With("output", Years.Select(_ => "h"))
            .With("year", Years.Select(year => (double)year));
        CalibrateOptions options = new() { Covariances = new Dictionary<string, Table> { ["h"] = table } };
        double[] field = Likelihood(options).LogLikelihood(At(0.3, 0.5), [0, 0]);
        double[] apart = new ObservationLikelihood(formula, byYear, Workers.Serial, _ => { }, options).LogLikelihood(
            Emulink.Evaluation.Points.From(new Table().With("x", [0.3, 0.5]).With("year", [0, 0]), formula.Inputs),
            [0, 0]
        );
        Close(LogDensity(0.3, Known) - LogDensity(0.5, Known), field[0] - field[1], 0.01);
        Close(LogDensity(0.3, Known), apart[0], 1e-8);
    }

    [Theory]
    [InlineData("1 0", "is not square")]
    [InlineData("1", "but there are 2 observations")]
    [InlineData("1 0.5;0.4 1", "is not symmetric")]
    [InlineData("1 2;2 1", "is not positive definite")]
    [InlineData("1 1;1 1", "is not positive definite")]
    [InlineData("1 NaN;NaN 1", "has no number in row")]
    public void A_faulty_covariance_is_refused(string columns, string expected)
    {
        Table table = columns
            .Split(';')
            .Index()
            .Aggregate(new Table(), (all, column) =>
                all.With(
                    $"c{column.Index}",
                    column
                        .Item.Split(' ')
                        .Select(cell => double.Parse(cell, System.Globalization.CultureInfo.InvariantCulture))
                )
            );
        CalibrateOptions options = new() { Covariances = new Dictionary<string, Table> { ["h"] = table } };
        Assert.Contains(expected, Refusal(() => Series.Calibrate(Measured().Rows([0, 1]), options)));
    }

    [Theory]
    [InlineData("t_1860 t_1900", 1860, 1900)]
    [InlineData("z_-1.5 z_2.5", -1.5, 2.5)]
    [InlineData("day-3 day-10", 3, 10)]
    [InlineData("north south", 0, 1)]
    [InlineData("a_1 b_1", 0, 1)]
    public void A_field_takes_its_axis_from_its_names(string names, double first, double second) =>
        Assert.Equal([first, second], OutputErrors.AxisOf(names.Split(' ')));

    private static double Height(double x, int year) => (x * (1 + ((year - 1900) / 10.0))) + Math.Sin(year);

    private static Table Measured() =>
        new Table()
            .With("output", Years.Select(year => $"h_{year}"))
            .With("value", Years.Select(year => Height(0.55, year) + (0.2 * Math.Cos(year * 0.9))));

    private static ObservationLikelihood Likelihood(CalibrateOptions options) =>
        new(Series, Measured(), Workers.Serial, _ => { }, options);

    private static Points At(params double[] x) => new([x]);

    private static double LogDensity(double x, Func<double, double> covariance)
    {
        var factor = Matrix<double>
            .Build.Dense(Years.Length, Years.Length, (i, j) => covariance(Math.Abs(Years[i] - Years[j])))
            .Cholesky();
        Vector<double> gaps = Vector<double>.Build.Dense(Years.Length, i =>
            Measured()["value"][i] - Height(x, Years[i])
        );
        return -0.5 * (factor.DeterminantLn + (gaps * factor.Solve(gaps)));
    }

    /// <summary>The moments of joint draws of some columns at some points, column after column.</summary>
    private sealed class NetworkDraws
    {
        private const int Count = 3000;

        public NetworkDraws(Emulator emulator, Table at, string[] columns)
        {
            Sampler sampler = new(emulator.Program, emulator.Program.Outputs, at.RowCount, Count, 1, isMirrored: true);
            double[][][] results = sampler.NewResults();
            sampler.Run(
                Emulink.Evaluation.Points.From(at, emulator.Inputs),
                (point, _) => point,
                ..,
                results,
                Workers.Serial
            );
            Dictionary<string, double[]> byName = emulator
                .ResultColumns.Zip(results.SelectMany(own => own))
                .ToDictionary();
            Matrix<double> all = Matrix<double>.Build.DenseOfRowArrays(
                columns.SelectMany(name => byName[name].Chunk(Count))
            );
            Mean = all.RowSums() / Count;
            Matrix<double> centred = all.MapIndexed((i, _, value) => value - Mean[i]);
            Covariance = centred.TransposeAndMultiply(centred) / Count;
        }

        public Vector<double> Mean { get; }

        public Matrix<double> Covariance { get; }
    }
}
