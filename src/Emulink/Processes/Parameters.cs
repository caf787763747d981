using Emulink.Numerics;

namespace Emulink.Processes;

/// <summary>
/// The vector that the optimiser moves, with its bounds and prior: log lengthscales, then whichever the recipe fits of
/// the axes' bends, the values' bend, the log nugget and the log scale. The position of one that is not fitted is -1.
/// </summary>
internal sealed class Parameters
{
    private const double BendSd = 2.5, StrongestBend = 12;

    private readonly Recipe recipe;
    private readonly double spacing;

    public Parameters(Recipe recipe, int runs, bool fitScale)
    {
        this.recipe = recipe;
        Lengthscales = recipe.Groups.Max() + 1;
        int count = Lengthscales + recipe.BentAxes.Length;
        ValueBend = recipe.BendValues ? count++ : -1;
        LogNugget = recipe.FitNugget ? count++ : -1;
        LogScale = fitScale ? count++ : -1;
        spacing = Math.Pow(runs, -1.0 / Lengthscales);
        Lower = Statistics.Filled(count, -StrongestBend);
Upper = Statistics.Filled(count, StrongestBend);
        Array.Fill(Lower, Math.Log(1e-4), 0, Lengthscales);
        Array.Fill(Upper, Math.Log(1e4), 0, Lengthscales);
        if (LogNugget >= 0)
            {
Lower[LogNugget] = Math.Log(recipe.Nugget);
Upper[LogNugget] = Math.Log(Math.Max(recipe.Nugget, 100));
}
        if (LogScale >= 0)
            {
Lower[LogScale] = Math.Log(1e-8);
Upper[LogScale] = Math.Log(1e5);
}
    }

    /// <summary>How many lengthscales there are. The axes' bends follow them.</summary>
    public int Lengthscales { get; }

    public int ValueBend { get; }

    public int LogNugget { get; }

    public int LogScale { get; }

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

    /// <summary>The vector nearest to a GP that was fitted to the same axes, perhaps by another recipe.</summary>
    public double[] Start(Process earlier, Bend valueBend = default)
    {
        double[] start = Start(1, earlier.Nugget);
        for (int d = 0; d < recipe.Groups.Length; d++)
            start[recipe.Groups[d]] = Math.Log(earlier.Lengthscales[d] * (recipe.Weights?[d] ?? 1));
        for (int k = 0; k < recipe.BentAxes.Length; k++)
            start[Lengthscales + k] = earlier.Bends[recipe.BentAxes[k]].Strength;
        if (ValueBend >= 0)
            start[ValueBend] = valueBend.Strength;
        if (LogScale >= 0)
            start[LogScale] = Math.Log(earlier.Scale);
        return start;
    }

    /// <summary>The log prior, with no Jacobian for the logarithms. Its derivatives are added to <paramref name="gradient"/> unless that is empty.</summary>
    public double LogPrior(ReadOnlySpan<double> at, double nugget, Span<double> gradient)
    {
        // Gamma(1.6, 0.3) is 0.6 log l - 0.3 l. Gu's jointly robust prior is 0.2 log t - b t, with t = nugget + Σ c / l.
        double value = 0, total = nugget, rate = recipe.PriorWeight * spacing * (0.2 + Lengthscales);
        for (int k = 0; k < Lengthscales; k++)
        {
            double lengthscale = Math.Exp(at[k]);
            value = value + (0.6 * at[k]) - (0.3 * lengthscale);
total += spacing / lengthscale;
        }

        double byTotal = recipe.GammaPrior ? 0 : (0.2 / total) - rate;
        value = recipe.GammaPrior ? value : (0.2 * Math.Log(total)) - (rate * total);
        for (int k = 0; k < Lengthscales && !gradient.IsEmpty; k++)
            gradient[k] += recipe.GammaPrior ? 0.6 - (0.3 * Math.Exp(at[k])) : -byTotal * spacing * Math.Exp(-at[k]);
        if (LogNugget >= 0 && !gradient.IsEmpty)
            gradient[LogNugget] += byTotal * nugget;
        for (int k = Lengthscales; k < Lengthscales + recipe.BentAxes.Length + (recipe.BendValues ? 1 : 0); k++)
        {
            value -= 0.5 * Statistics.Square(at[k] / BendSd);
            if (!gradient.IsEmpty)
                gradient[k] -= at[k] / (BendSd * BendSd);
        }

        return value;
    }
}
