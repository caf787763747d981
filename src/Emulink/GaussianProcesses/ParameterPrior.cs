using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

internal enum GpPrior
{
    /// <summary>Gu's, for a plain GP at its best parameters.</summary>
    JointlyRobust,

    /// <summary>The paper's, for the nodes of a deep GP.</summary>
    Gamma,

    /// <summary>One that lets inputs be switched off, for parameters that are drawn.</summary>
    Shrinkage,
}

/// <summary>The log prior of a GP's parameters, for inputs that span about 1.</summary>
internal sealed class ParameterPrior(GpSpecification specification, ParameterLayout layout, GpRuns runs)
{
    /// <summary>
    /// The inverse lengthscales' shares are uniform on the simplex, which lets any input be switched off.
    /// </summary>
    private const double LengthConcentration = 1;

    /// <summary>
    /// Under the ANOVA kernel the weights switch inputs off, so the lengthscales may stay more alike.
    /// </summary>
    private const double AnovaLengthConcentration = 1.5;

    /// <summary>Across the domain, a typical output loses its correlation about this many times.</summary>
    private const double TypicalInverseLength = 1.5;

    /// <summary>The log of that is vague: one sd is a factor of 7.</summary>
    private const double InverseLengthSd = 2;

    /// <summary>Below 1, so that a few inputs hold most of the ANOVA weight, as they do in most simulators.</summary>
    private const double WeightConcentration = 0.4;

    /// <summary>
    /// Jeffreys' exponent. It allows weights near 1, the product kernel, and a total near 0, an additive one.
    /// </summary>
    private const double Jeffreys = 0.5;

    /// <summary>The logarithm over about a decade. An output's warp, which is only one, may be stronger.</summary>
    private const double InputWarpScale = 2;
    private const double OutputWarpScale = 3;

    /// <summary>The noise's sd changes by about two thirds across an input.</summary>
    private const double NuggetSlopeScale = 1;

    /// <summary>A ridge's inverse lengthscale is about that of an input.</summary>
    private const double RidgeScale = 2;

    /// <summary>Simulators seldom have noise, yet within three sds the nugget is as large as the signal.</summary>
    private const double TypicalLogNugget = -20;
    private const double LogNuggetSd = 7;

    /// <summary>A warp of one standard deviation is the logarithm over about a decade.</summary>
    private const double WarpSd = 2.5;

    /// <summary>The degrees of freedom of the Student-t priors: the fewest that give a finite variance.</summary>
    private const double Freedom = 3;

    /// <summary>
    /// The sd of the log of a warp's slope at an end run over that at the next. A true logarithm that starts at the edge
    /// of a hypercube has a ratio of about 3.
    /// </summary>
    private const double CliffSd = 0.7;

    /// <summary>What a function with a patch for every run costs is half of this. Chance gives it a lead of up to about 3.</summary>
    private const double DetailCost = 10;

    /// <summary>For each warped axis, the gaps between its two least values and between its two greatest.</summary>
    private readonly (double From, double To)[][] endGaps = Array.ConvertAll(specification.WarpedAxes, d =>
        EndGaps(runs.Inputs[d])
    );

    /// <summary>Adds its derivatives to <paramref name="gradient"/>.</summary>
    public double LogDensity(ReadOnlySpan<double> at, double nugget, Span<double> gradient)
    {
        double value = specification.Prior switch
        {
            GpPrior.Shrinkage => Shrinkage(at, gradient),
            GpPrior.Gamma => Gamma(at, gradient),
            _ => JointlyRobust(at, nugget, gradient),
        };
        for (int k = layout.InputWarps.Start; k < layout.ValueWarp.End && !specification.IsSampled; k++)
            value += Normal(at[k], WarpSd, ref gradient[k]);
        if (specification.LeastVariation > 0)
            value += Variation(at, gradient);
        return value + Cliffs(at, gradient) + (specification.IsNoisy ? Detail(at, gradient) : 0);
    }

    /// <summary>Two runs that happen to be close support no more than one, so a gap is at least the average of three.</summary>
    private static (double From, double To)[] EndGaps(double[] column) =>
        column.Distinct().Order().ToArray() is [var a, var b, _, var d, ..] and [.., var w, _, var y, var z]
            ? [(a, Math.Max(b, a + ((d - a) / 3))), (Math.Min(y, z - ((z - w) / 3)), z)]
            : [];

    private static double Normal(double x, double sd, ref double derivative)
    {
        derivative -= x / (sd * sd);
        return -0.5 * Statistics.Square(x / sd);
    }

    /// <summary>The values share one unknown scale.</summary>
    private static double Student(Block block, double scale, ReadOnlySpan<double> at, Span<double> gradient)
    {
        ReadOnlySpan<double> x = block.Of(at);
        double sum = (Freedom * scale * scale) + Vectors.Dot(x, x);
        Vectors.AddScaled(block.In(gradient), -(Freedom + x.Length) / sum, x);
        return -0.5 * (Freedom + x.Length) * Math.Log(sum);
    }

    /// <summary>
    /// A strong warp can explain away the run at one end, by a cliff in the gap beside it. No run lies there to show
    /// that, so such a warp is unlikely.
    /// </summary>
    private double Cliffs(ReadOnlySpan<double> at, Span<double> gradient)
    {
        double value = 0;
        for (int k = 0; k < endGaps.Length; k++)
        {
            Warp warp = Warp.OfInput(at[layout.InputWarps.Start + k]);
            foreach ((double from, double to) in endGaps[k])
            {
                double byLogRatio = 0;
                value += Normal(Math.Log(warp.Derivative(from) / warp.Derivative(to)), CliffSd, ref byLogRatio);
                gradient[layout.InputWarps.Start + k] +=
                    byLogRatio * (warp.LogDerivativeByStrength(from) - warp.LogDerivativeByStrength(to));
            }
        }

        return value;
    }

    /// <summary>
    /// A function that changes from each run to the next looks just like noise. The cost grows with the number of
    /// patches, each two lengthscales wide, until there is one for each run.
    /// </summary>
    private double Detail(ReadOnlySpan<double> at, Span<double> gradient)
    {
        double logPatches = 0;
        for (int k = 0; k < layout.LogLengthscales.Count; k++)
            logPatches += Statistics.Softplus(-2 * (at[k] + Math.Log(2))) / 2;
        double share = Statistics.Logistic(logPatches - Math.Log(runs.Count));
        for (int k = 0; k < layout.LogLengthscales.Count; k++)
            gradient[k] += DetailCost * share * (1 - share) * Statistics.Logistic(-2 * (at[k] + Math.Log(2)));
        return -DetailCost * share;
    }

    /// <summary>
    /// Minus the least variation over the GP's own. That is its variance about its average over the unit cube, which is
    /// about s² q / (1 + q), for q = Σ 1 / (8 l²).
    /// </summary>
    private double Variation(ReadOnlySpan<double> at, Span<double> gradient)
    {
        double q = 0;
        foreach (double logLength in layout.LogLengthscales.Of(at))
            q += Math.Exp(-2 * logLength) / 8;
        double ratio = specification.LeastVariation * Math.Exp(-at[layout.LogSignalVariance.Start]);
        for (int k = 0; k < layout.LogLengthscales.Count; k++)
            gradient[k] -= ratio * Math.Exp(-2 * at[k]) / (4 * q * q);
        gradient[layout.LogSignalVariance.Start] += ratio * (1 + (1 / q));
        return -ratio * (1 + (1 / q));
    }

    /// <summary>Gamma(1.6, 0.3) on each lengthscale, with no Jacobian for the logarithm.</summary>
    private double Gamma(ReadOnlySpan<double> at, Span<double> gradient)
    {
        double value = 0;
        for (int k = 0; k < layout.LogLengthscales.Count; k++)
        {
            value = value + (0.6 * at[k]) - (0.3 * Math.Exp(at[k]));
            gradient[k] += 0.6 - (0.3 * Math.Exp(at[k]));
        }

        return value;
    }

    /// <summary>0.2 log t - b t, with t = nugget + Σ c / l, and likewise no Jacobian.</summary>
    private double JointlyRobust(ReadOnlySpan<double> at, double nugget, Span<double> gradient)
    {
        int count = layout.LogLengthscales.Count;
        double spacing = Math.Pow(runs.Count, -1.0 / count);
        double rate = specification.PriorWeight * spacing * (0.2 + count);
        double total = nugget;
        for (int k = 0; k < count; k++)
            total += spacing / Math.Exp(at[k]);
        double byTotal = (0.2 / total) - rate;
        for (int k = 0; k < count; k++)
            gradient[k] -= byTotal * spacing * Math.Exp(-at[k]);
        if (layout.LogNugget.IsFitted)
            gradient[layout.LogNugget.Start] += byTotal * nugget;
        return (0.2 * Math.Log(total)) - (rate * total);
    }

    private double Shrinkage(ReadOnlySpan<double> at, Span<double> gradient)
    {
        double value = Lengthscales(layout.LogLengthscales.Of(at), layout.LogLengthscales.In(gradient));
        if (specification.IsAnova)
            value += AnovaWeights(layout.AnovaLogOdds.Of(at), layout.AnovaLogOdds.In(gradient));
        value += Student(layout.InputWarps, InputWarpScale, at, gradient);
        value += Student(layout.ValueWarp, OutputWarpScale, at, gradient);
        value += Student(layout.NuggetSlopes, NuggetSlopeScale, at, gradient);
        for (int r = 0; r < specification.Ridges; r++)
            value += Student(layout.Ridge(r), RidgeScale / Math.Sqrt(layout.Ridge(r).Count), at, gradient);
        if (layout.LogNugget is { IsFitted: true, Start: int nugget })
            value += Normal(at[nugget] - TypicalLogNugget, LogNuggetSd, ref gradient[nugget]);
        if (layout.LogSignalVariance is { IsFitted: true, Start: int variance })
            value += Normal(at[variance], 3, ref gradient[variance]);
        return value;
    }

    /// <summary>The inverse lengthscales have a log-normal total, and Dirichlet shares of it.</summary>
    private double Lengthscales(ReadOnlySpan<double> at, Span<double> gradient)
    {
        double concentration = specification.IsAnova ? AnovaLengthConcentration : LengthConcentration;
        double typical = TypicalInverseLength * (specification.IsAnova ? at.Length : Math.Sqrt(at.Length));
        double total = 0;
        foreach (double logLength in at)
            total += Math.Exp(-logLength);
        double byLogTotal = -concentration * at.Length;
        double value =
            (byLogTotal * Math.Log(total)) + Normal(Math.Log(total / typical), InverseLengthSd, ref byLogTotal);
        for (int k = 0; k < at.Length; k++)
        {
            value -= concentration * at[k];
            gradient[k] -= concentration + (byLogTotal * Math.Exp(-at[k]) / total);
        }

        return value;
    }

    /// <summary>The weights have Dirichlet shares of their total, which may itself be small.</summary>
    private static double AnovaWeights(ReadOnlySpan<double> at, Span<double> gradient)
    {
        double total = 0;
        foreach (double logOdds in at)
            total += Statistics.Logistic(logOdds);
        double power = Jeffreys - (WeightConcentration * at.Length);
        double value = power * Math.Log(total);
        for (int k = 0; k < at.Length; k++)
        {
            double weight = Statistics.Logistic(at[k]);
            value -= (WeightConcentration * Statistics.Softplus(-at[k])) + (Jeffreys * Statistics.Softplus(at[k]));
            gradient[k] += ((WeightConcentration + (power * weight / total)) * (1 - weight)) - (Jeffreys * weight);
        }

        return value;
    }
}
