using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// The vector that the optimiser moves, with its bounds and prior: log lengthscales, then whichever the specification
/// fits of
/// the axes' warps, the values' warp, the log nugget and the log scale. The position of one that is not fitted is -1.
/// </summary>
internal sealed class ParameterLayout
{
    private const double WarpSd = 2.5,
        StrongestWarp = 12;

    private readonly GpSpecification specification;
    private readonly double spacing;

    public ParameterLayout(GpSpecification specification, int runs, bool fitSignalVariance)
    {
        this.specification = specification;
        Lengthscales = specification.Groups.Max() + 1;
        int count = Lengthscales + specification.WarpedAxes.Length;
        ValueWarp = specification.WarpValues ? count++ : -1;
        LogNugget = specification.FitNugget ? count++ : -1;
        LogSignalVariance = fitSignalVariance ? count++ : -1;
        spacing = Math.Pow(runs, -1.0 / Lengthscales);
        Lower = Arrays.Filled(count, -StrongestWarp);
        Upper = Arrays.Filled(count, StrongestWarp);
        Array.Fill(Lower, Math.Log(1e-4), 0, Lengthscales);
        Array.Fill(Upper, Math.Log(1e4), 0, Lengthscales);
        if (LogNugget >= 0)
        {
            Lower[LogNugget] = Math.Log(specification.Nugget);
            Upper[LogNugget] = Math.Log(Math.Max(specification.Nugget, 100));
        }
        if (LogSignalVariance >= 0)
        {
            Lower[LogSignalVariance] = Math.Log(1e-8);
            Upper[LogSignalVariance] = Math.Log(1e5);
        }
    }

    /// <summary>How many lengthscales there are. The axes' warps follow them.</summary>
    public int Lengthscales { get; }

    public int ValueWarp { get; }

    public int LogNugget { get; }

    public int LogSignalVariance { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public double[] Start(double lengthscale, double nugget)
    {
        double[] start = new double[Lower.Length];
        Array.Fill(start, Math.Log(lengthscale), 0, Lengthscales);
        if (LogNugget >= 0)
            start[LogNugget] = Math.Log(nugget);
        return start;
    }

    /// <summary>
    /// The vector nearest to a GP that was fitted to the same axes, perhaps by another specification.
    /// </summary>
    public double[] Start(GaussianProcess earlier, Warp valueWarp = default)
    {
        double[] start = Start(1, earlier.Nugget);
        for (int d = 0; d < specification.Groups.Length; d++)
            start[specification.Groups[d]] = Math.Log(earlier.Lengthscales[d] * (specification.Weights?[d] ?? 1));
        for (int k = 0; k < specification.WarpedAxes.Length; k++)
            start[Lengthscales + k] = earlier.Warps[specification.WarpedAxes[k]].Strength;
        if (ValueWarp >= 0)
            start[ValueWarp] = valueWarp.Strength;
        if (LogSignalVariance >= 0)
            start[LogSignalVariance] = Math.Log(earlier.SignalVariance);
        return start;
    }

    /// <summary>
    /// The log prior, with no Jacobian for the logarithms. Its derivatives are added to <paramref name="gradient"/>
    /// unless that is empty.
    /// </summary>
    public double LogPrior(ReadOnlySpan<double> at, double nugget, Span<double> gradient)
    {
        // Gamma(1.6, 0.3) is 0.6 log l - 0.3 l. Gu's jointly robust prior is 0.2 log t - b t, with t = nugget + Σ c /
        // l.
        double value = 0,
            total = nugget,
            rate = specification.PriorWeight * spacing * (0.2 + Lengthscales);
        for (int k = 0; k < Lengthscales; k++)
        {
            double lengthscale = Math.Exp(at[k]);
            value = value + (0.6 * at[k]) - (0.3 * lengthscale);
            total += spacing / lengthscale;
        }

        double byTotal = specification.GammaPrior ? 0 : (0.2 / total) - rate;
        value = specification.GammaPrior ? value : (0.2 * Math.Log(total)) - (rate * total);
        for (int k = 0; k < Lengthscales && !gradient.IsEmpty; k++)
            gradient[k] += specification.GammaPrior
                ? 0.6 - (0.3 * Math.Exp(at[k]))
                : -byTotal * spacing * Math.Exp(-at[k]);
        if (LogNugget >= 0 && !gradient.IsEmpty)
            gradient[LogNugget] += byTotal * nugget;
        for (
            int k = Lengthscales;
            k < Lengthscales + specification.WarpedAxes.Length + (specification.WarpValues ? 1 : 0);
            k++
        )
        {
            value -= 0.5 * Statistics.Square(at[k] / WarpSd);
            if (!gradient.IsEmpty)
                gradient[k] -= at[k] / (WarpSd * WarpSd);
        }

        return value;
    }
}
