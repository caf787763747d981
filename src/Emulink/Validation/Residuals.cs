using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink;

/// <summary>
/// What the runs that were left out say of an emulator's error bars, at each point where the network uses it. A fold has
/// a gap where its run was, so its error is too large for the emulator itself. Its error over its own standard
/// deviation carries over.
/// </summary>
/// <param name="Inflation">By point, the squared error to expect over the emulator's variance. It is at least 1.</param>
/// <param name="Misfit">By point, the mean squared standardised residual of the runs near it. Honest bars give 1.</param>
internal sealed record Residuals(double[] Inflation, double[] Misfit)
{
    /// <summary>The kernel reaches to this nearest run. From 1 to 6, the development networks do alike.</summary>
    private const int Neighbours = 3;

    /// <summary>A random simulator's residuals are mostly noise, so there it reaches to this share of the runs.</summary>
    private const double NoisyReach = 0.25;

    /// <summary>Past three standard deviations a run is missed, and by how much says nothing more of the coverage.</summary>
    private const double MostMisfit = 9;

    /// <summary>Honest bars are assumed with the weight of this many runs, so that one or two cannot decide.</summary>
    private const double PriorRuns = 4;

    /// <summary>With no run left out, the emulator is taken at its word.</summary>
    public static Residuals None(int points) => new(Arrays.Filled(points, 1.0), Arrays.Filled(points, 1.0));

    /// <param name="score">The runs that were left out.</param>
    /// <param name="featuresOf">For some rows of their table, a column for each feature.</param>
    /// <param name="points">The same columns where the emulator is used.</param>
    /// <param name="variances">Its variance there.</param>
    public static Residuals Near(Score score, Func<int[], double[][]> featuresOf, double[][] points, double[] variances)
    {
        Run[] runs = RunsOf(score.Checks);
        Run[] telling = RunsOf(score.Telling);
        int neighbours = Math.Max(Neighbours, score.Output.Variable.IsStochastic ? (int)(NoisyReach * runs.Length) : 0);
        Residuals result = None(variances.Length);

        // A run that was surprising only for its tiny error bar passes on no more than its own error.
        Weigh(runs, (point, run, weight) =>
            result.Inflation[point] +=
                weight * (Math.Min(runs[run].Misfit, Math.Max(1, runs[run].Ratio(variances[point]))) - 1)
        );
        double[] used = new double[telling.Length];
        double[] excess = new double[variances.Length];
        Weigh(telling, (point, run, weight) =>
        {
            excess[point] += weight * (Math.Min(telling[run].Misfit, MostMisfit) - 1);
            used[run] += weight / variances.Length;
        });

        // Kish's effective sample size.
        double effective = telling.Length == 0 ? 0 : 1 / used.Sum(Statistics.Square);
        for (int point = 0; point < variances.Length; point++)
        {
            // Runs near by can show that the bars are too narrow, but not that a gap among them is safe.
            result.Inflation[point] = Math.Max(1, result.Inflation[point]);
            result.Misfit[point] += excess[point] * effective / (effective + PriorRuns);
        }

        return result;

        void Weigh(Run[] some, Action<int, int, double> add)
        {
            if (some.Length == 0)
                return;
            double[][] features = featuresOf(Array.ConvertAll(some, run => run.Row));
            double[] weights = new double[some.Length];
            for (int point = 0; point < variances.Length; point++)
            {
                SetWeights(weights, features, points, point, neighbours);
                for (int run = 0; run < some.Length; run++)
                    add(point, run, weights[run]);
            }
        }
    }

    /// <summary>A Gaussian kernel as wide as the distance to a near run. The weights sum to 1.</summary>
    private static void SetWeights(double[] weights, double[][] runs, double[][] points, int point, int neighbours)
    {
        Array.Clear(weights);
        for (int f = 0; f < runs.Length; f++)
        {
            for (int run = 0; run < weights.Length; run++)
                weights[run] += Statistics.Square(runs[f][run] - points[f][point]);
        }

        double width = Math.Max(weights.Order().ElementAt(Math.Min(neighbours, weights.Length) - 1), 1e-12);
        double total = 0;
        for (int run = 0; run < weights.Length; run++)
            total += weights[run] = Math.Exp(-weights[run] / width);
        for (int run = 0; run < weights.Length; run++)
            weights[run] /= total;
    }

    /// <summary>A field's columns are summed. A class has Pearson's residual, of whether the likeliest one came up.</summary>
    private static Run[] RunsOf(Check[] checks)
    {
        static double Error(Check check) =>
            check.TrueClass is null ? check.Truth - check.Mean : (check.Truth == check.Mean ? 1 : 0) - check.Confidence;
        static double Variance(Check check) =>
            check.TrueClass is null ? check.Sd * check.Sd : check.Confidence * (1 - check.Confidence);
        return
        [
            .. checks.GroupBy(
                check => check.Row,
                (row, own) => new Run(row, own.Sum(check => Statistics.Square(Error(check))), own.Sum(Variance))
            ),
        ];
    }

    private readonly record struct Run(int Row, double SquaredError, double Variance)
    {
        public double Misfit => Ratio(Variance);

        /// <summary>Finite, so that it can be multiplied by a variance of 0.</summary>
        public double Ratio(double variance) => SquaredError == 0 ? 0 : Math.Min(SquaredError / variance, 1e100);
    }
}
