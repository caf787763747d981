using System.Runtime.CompilerServices;
using Emulink.Evaluation;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>A probe's mean, the variance that the emulators give it, and that of the simulators' noise.</summary>
internal readonly record struct Marginal(double Mean, double Error, double Noise);

/// <summary>
/// How far some readings are from what those before them foretold, in standard deviations, and their χ² among
/// themselves. Where the model is right, the first are independent standard normals.
/// </summary>
internal readonly record struct Residual(double Score, double Scatter);

/// <summary>
/// The density of all the observed numbers as one normal vector. Every error that readings share is a loading on a
/// standard normal, and a Kalman filter takes the readings in turn. Each thread needs its own.
/// </summary>
internal sealed class JointNormal(Comparisons comparisons, OutputErrors[] errors, JointPass? pass, int conditions)
{
    /// <summary>
    /// Noise may be far from normal, and steps share normals, so this share of what each point has for itself is taken
    /// as independent. No combination of readings is then exact by accident.
    /// </summary>
    private const double Shrinkage = 0.01;

    private readonly KalmanFilter filter = new();
    private readonly Probe[] probes = comparisons.Probes;

    /// <summary>By probe, the part of its moments that its loadings do not hold.</summary>
    private readonly Marginal[] rests = new Marginal[comparisons.Probes.Length];
    private readonly OutputErrors.Terms[] terms = new OutputErrors.Terms[errors.Length];
    private readonly (int Condition, double Place)[] last = new (int, double)[errors.Length];
    private double[] loadings = [];
    private double[] weights = [];

    public JointPass? Pass => pass;

    /// <summary>The log-density up to a constant, at one of the sets that the pass has run on.</summary>
    /// <param name="set">The set.</param>
    /// <param name="marginals">The probes' own moments, if they are known better than the pass knows them.</param>
    /// <param name="parameters">Those of the learnt errors.</param>
    /// <param name="residuals">Unless it is empty, it gets one for each observed number.</param>
    [MethodImpl(Lanes.Hot)]
    public double LogDensity(
        int set,
        ReadOnlySpan<Marginal> marginals,
        ReadOnlySpan<double> parameters,
        Span<Residual> residuals
    )
    {
        (int shared, int noisy, int normals) = (pass?.Shared ?? 0, pass?.Errors ?? 0, pass?.Normals ?? 0);
        int width = Load(set, marginals, shared, noisy, normals);
        int count = width;
        for (int e = 0; e < errors.Length; e++)
        {
            terms[e] = errors[e].At(parameters, count, withCovariance: !residuals.IsEmpty || !comparisons.IsCut[e]);
            (count, last[e]) = (terms[e].End, (-1, 0));
        }

        Span<double> row = Arrays.Room(ref weights, filter.Begin(count));
        Comparison[] all = residuals.IsEmpty ? comparisons.Fewest : comparisons.Each;
        double sum = 0;
        for (int c = 0; c < all.Length; c++)
        {
            (Comparison one, Readings readings) = (all[c], all[c].Readings);
            for (int k = shared; k < width && c > 0 && one.Block != all[c - 1].Block; k++)
                filter.Advance(k, 0);
            row.Clear();
            (double mean, double error, double noise) = Predict(one, row[..width]);
            if (double.IsNaN(mean))
                return double.NaN;

            // Each repeat has noise of its own.
            ref readonly OutputErrors.Terms own = ref terms[one.Errors];
            int repeats = readings.Values.Length;
            double joint = Vectors.Dot(row[noisy..width], row[noisy..]);
            if (repeats > 1)
                Scale(row[noisy..width], 1 / Math.Sqrt(repeats));
            (double value, double variance) = readings.Merge(noise += joint, own.NoiseScale);
            variance -= joint / repeats;
            if (own.Decay is { } decay)
            {
                (int condition, double before) = last[one.Errors];
                double place = errors[one.Errors].Places[one.Index];
                double measured = readings.Merge(0, own.NoiseScale).Variance;
                filter.Advance(
                    own.Start,
                    condition == readings.Condition ? Math.Exp(decay * Math.Abs(place - before)) : 0
                );
                (row[own.Start], last[one.Errors]) = (Math.Sqrt(measured), (readings.Condition, place));
                variance -= measured;
            }

            variance = Math.Max(variance, Readings.LeastVariance) + error + one.Discrepancy + own.Load(one.Index, row);
            (double miss, double spread) = filter.Observe(row, value - mean, variance);
            (double squares, double scatter) =
                repeats > 1 && (noise > 0 || errors[one.Errors].LearnsNoise || !residuals.IsEmpty)
                    ? readings.Scatter(noise, own.NoiseScale)
                    : default;
            if (!residuals.IsEmpty)
                residuals[c] = new(miss / Math.Sqrt(spread), squares);

            // An exact count has its own distribution, with the moments that the earlier readings leave it.
            sum += readings.AreExactCounts
                ? readings.OfTotal(Math.Max(value - miss, 0.01 * mean), spread)
                : scatter - (0.5 * (Math.Log(spread) + (miss * miss / spread)));
        }

        return sum;
    }

    private static void Scale(Span<double> values, double factor)
    {
        foreach (ref double value in values)
            value *= factor;
    }

    /// <summary>Scales some loadings to a variance. Returns what they cannot hold, as they are all 0.</summary>
    private static double Fit(Span<double> some, double variance)
    {
        double squares = Vectors.Dot(some, some);
        Scale(some, squares > 0 ? Math.Sqrt(variance / squares) : 0);
        return squares > 0 ? 0 : variance;
    }

    /// <summary>Finds each probe's loadings, scaled to its own moments. Returns how many each has.</summary>
    [MethodImpl(Lanes.Hot)]
    private int Load(int set, ReadOnlySpan<Marginal> marginals, int shared, int noisy, int normals)
    {
        // A field's coefficients reach many readings, so the rest of their noise needs normals too.
        int width = normals;
        for (int p = 0; p < marginals.Length; p++)
        {
            if (probes[p].Output.Fitted.Basis is not null && marginals[p].Noise > 0)
                width = Math.Max(width, normals + probes[p].Index + 1);
        }

        Arrays.Room(ref loadings, probes.Length * width).Clear();
        for (int p = 0; p < probes.Length; p++)
        {
            Probe probe = probes[p];
            Span<double> own = loadings.AsSpan(p * width, width);
            (double mean, double curved) = pass?.Read(probe.Register, (set * conditions) + probe.Condition, own)
                ?? default;
            double linear = Vectors.Dot(own[..noisy], own);
            Marginal wanted = marginals.IsEmpty ? new(mean, linear + curved, 0) : marginals[p];
            if (double.IsNaN(wanted.Error))
            {
                // Only the whole variance is known, and the pass says how much of it is the emulators'.
                double error = Math.Min(linear, wanted.Noise);
                wanted = new(wanted.Mean, error, wanted.Noise - error);
            }

            // Steps have more normals than the moments have pairs of members, so a variance may be too small by chance.
            if (Comparison.IsStepped(probe.Output) && probe.Output.Fitted.Output.Kind != OutputKind.Count)
            {
                double noise = Vectors.Dot(own[noisy..], own[noisy..]);
                wanted = new(wanted.Mean, Math.Max(wanted.Error, linear), Math.Max(wanted.Noise, noise));
            }

            double restOfError = Fit(own[..noisy], wanted.Error);
            double restOfNoise = Fit(own[noisy..normals], wanted.Noise);
            if (probe.Output.Fitted.Basis is null && shared < normals)
            {
                restOfError += Shrinkage * Vectors.Dot(own[shared..noisy], own[shared..]);
                restOfNoise += Shrinkage * Vectors.Dot(own[noisy..], own[noisy..]);
                Scale(own[shared..], Math.Sqrt(1 - Shrinkage));
            }
            else if (probe.Output.Fitted.Basis is not null && restOfNoise > 0)
            {
                (own[normals + probe.Index], restOfNoise) = (Math.Sqrt(restOfNoise), 0);
            }

            rests[p] = new(wanted.Mean, restOfError, restOfNoise);
        }

        return width;
    }

    /// <summary>Sets the loadings of what some readings are compared with, and returns the rest of its moments.</summary>
    [MethodImpl(Lanes.Hot)]
    private Marginal Predict(Comparison one, Span<double> row)
    {
        (double mean, double error, double noise) = (one.Offset, one.LeftOut, 0);
        Vectors.AddCombination(row, one.Weights, loadings.AsSpan(one.Probe * row.Length));
        for (int k = 0; k < one.Weights.Length; k++)
        {
            (double weight, Marginal rest) = (one.Weights[k], rests[one.Probe + k]);
            mean += weight * rest.Mean;
            error += weight * weight * rest.Error;
            noise += weight * weight * rest.Noise;
        }

        if (!one.IsCensored || double.IsNaN(mean))
            return new(mean, error, noise);

        // A censored normal follows the normal by the slope of its mean (Stein's lemma). The rest is its own.
        double joint = Vectors.Dot(row, row);
        (mean, double variance, MomentJacobian slopes) = one.Readings.Output.Bounds.Of(mean, joint + error + noise);
        (double slope, _, _, _) = slopes;
        Scale(row, slope);
        return new(mean, Math.Max(0, variance - (slope * slope * joint)), 0);
    }
}
