using Emulink.GaussianProcesses;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Selection;

/// <summary>
/// A run that rests on a floor says only that its latent value is beyond it (Tobit). A GP's parameters are fitted to
/// the other runs, the exact ones. Each imputation then draws its own values for the censored runs.
/// </summary>
internal sealed class Censoring
{
    /// <summary>For a GP at its best parameters. One draw would be taken as known, and intervals would hold 80%.</summary>
    public const int Draws = 4;

    private readonly Target target;
    private readonly ScaledValues scaled;
    private readonly int[] exact;
    private readonly int[] censored;

    public Censoring(Target target, bool toUnitRange)
    {
        this.target = target;
        scaled = target.Scale(toUnitRange);
        int[] all = Arrays.Indices(target.Values.Length);
        censored = Array.FindAll(all, i => target.Floor?.Holds(target.Values[i]) == true);
        exact = [.. all.Except(censored)];
        Design = censored.Length == 0 ? target.Design : target.Design.Part(exact);
        Runs = new(Design.Inputs, scaled.Values.At(exact));
    }

    /// <summary>The exact points, which are all of them if there is no floor.</summary>
    public DesignPoints Design { get; }

    public GpRuns Runs { get; }

    /// <summary>A candidate from fits to the exact runs, with at least so many imputations if any runs are censored.</summary>
    public Candidate Complete(string name, GpFit[] fits, int fewest, Rng random) =>
        Candidate.Of(
            name,
            censored.Length == 0 ? fits : Impute(fits, Math.Max(fewest, fits.Length), random.Branch(name).Branch(-3)),
            scaled.Units,
            target.Design
        );

    /// <summary>Resamples the fits by the chance that each gives to the censored runs.</summary>
    private GpFit[] Impute(GpFit[] fits, int count, Rng random)
    {
        Dictionary<GpFit, Conditional> given = fits.Distinct()
            .ToDictionary(fit => fit, fit => new Conditional(this, fit));
        double[] weights = Candidate.Truncated(Array.ConvertAll(fits, fit => given[fit].LogChance));
        int[] shares = Mixer.Apportion(weights, count);
        return [.. fits.SelectMany((fit, k) => given[fit].Draw(shares[k], random))];
    }

    /// <summary>How far the censored runs' latent values are beyond the floor, given the exact runs and one fit.</summary>
    private sealed class Conditional
    {
        /// <summary>A factor of less precision than this, over the prior's, says nothing.</summary>
        private const double LeastPrecision = 1e-8;

        private readonly Censoring of;
        private readonly GpFit fit;
        private readonly double[] limits;
        private readonly double[] outward;
        private readonly Matrix<double> root;
        private readonly TruncatedNormal beyond;

        public Conditional(Censoring of, GpFit fit)
        {
            (this.of, this.fit) = (of, fit);
            (int known, int count) = (of.exact.Length, of.censored.Length);
            double[] values = of.scaled.Values.At(of.censored);
            limits = Array.ConvertAll(values, fit.ValueWarp.Apply);
            outward = Array.ConvertAll(of.censored, i =>
                of.target.Values[i] <= of.target.Floor!.Bounds.Least ? -1.0 : 1
            );

            // With the censored runs last, the Cholesky factor's last block is that of their conditional covariance.
            double[][] inputs = Array.ConvertAll(of.target.Design.Inputs, column => column.At(of.censored));
            GaussianProcess gp = fit.Gp.With(inputs, limits);
            Cholesky factor = new DenseRegressor(gp).Posterior.Factor;
            double[] expected = new double[Panels.Pad(known + count)];
            Vectors.AddScaled(expected.AsSpan(0, known), 1, fit.Gp.Values, gp.Mean);
            factor.Forward(expected);
            expected.AsSpan(known).Clear();
            factor.Multiply(expected);
            double sd = Math.Sqrt(gp.SignalVariance);
            root = Matrix<double>.Build.Dense(count, count, (i, j) =>
                j > i ? 0 : outward[i] * sd * factor.Matrix[known + i, known + j]
            );
            beyond = new(
                Vector<double>.Build.Dense(count, i => outward[i] * (gp.Mean + expected[known + i] - limits[i])),
                root.TransposeAndMultiply(root)
            );
        }

        public double LogChance => beyond.LogChance;

        public IEnumerable<GpFit> Draw(int count, Rng random)
        {
            if (count == 0)
                return [];

            // Drawn values have seen the run that is left out, so expectation propagation's factors stand in for them.
            double least = LeastPrecision / fit.Gp.SignalVariance;
            double[] noise = Array.ConvertAll(beyond.Precisions, precision => 1 / Math.Max(precision, least));
            GaussianProcess approximate = With([.. beyond.Shifts.Select((shift, k) => shift * noise[k])]) with
            {
                Noise = Merge(new double[of.exact.Length], noise),
            };
            ColumnMoments leftOut = new DenseRegressor(approximate).LeaveOneOut(approximate.Inputs, new());
            double[] chances = Merge(Arrays.Filled(of.exact.Length, double.NaN), beyond.LogChances);
            return beyond
                .Draw(count, root, random)
                .Select(draw => fit with { Gp = With(draw), LeftOut = leftOut, CensoredLogChances = chances });
        }

        private GaussianProcess With(double[] distances) =>
            fit.Gp with
            {
                Inputs = of.target.Design.Inputs,
                Values = Merge(fit.Gp.Values, [.. distances.Select((by, k) => limits[k] + (outward[k] * by))]),
            };

        private double[] Merge(double[] ofExact, double[] ofCensored)
        {
            double[] all = [.. ofExact, .. ofCensored];
            Array.Sort([.. of.exact, .. of.censored], all);
            return all;
        }
    }
}
