using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.Processes;

/// <summary>
/// The log posterior of one GP's parameters and its gradient, with the mean and, where it can be, the scale profiled out.
/// It reads its inputs and values afresh each time, so a sampler may change them in place. It allocates only on first use.
/// </summary>
internal sealed class Evidence : IObjective
{
    private readonly double[][] inputs, bent;
    private readonly double[] values, bentValues, whitened, ones, byDiagonal, stretches, latest;
    private readonly double[]? noise;
    private readonly Bend[] bends;
    private readonly Panels byPoints = new();
    private readonly QuasiNewton optimiser;
    private double nugget, mean, quadratic;

    public Evidence(Recipe recipe, double[][] inputs, double[] values, double[]? noise, Workers workers, Kernel? kernel = null)
    {
        int n = values.Length;
        Recipe = recipe;
this.inputs = inputs;
this.values = values;
this.noise = noise;
Kernel = kernel ?? Kernel.Of(recipe.Kernel);
        Layout = new(recipe, n, fitScale: noise is not null);
        Solver = recipe.Neighbours > 0 ? new VecchiaSolver(Kernel, n, recipe.Neighbours, workers) : new DenseSolver(Kernel);
        Points = new(n, inputs.Length);
        optimiser = new(Layout.Lower, Layout.Upper);
        Residuals = new double[n];
Diagonal = new double[n];
byDiagonal = new double[n];
ones = new double[n];
whitened = new double[Panels.Pad(n)];
        stretches = new double[inputs.Length];
latest = new double[Layout.Lower.Length];
bentValues = recipe.BendValues ? new double[n] : values;
        bends = [.. recipe.Bends ?? new Bend[inputs.Length]];
bent = [.. inputs];
        for (int d = 0; d < inputs.Length; d++)
        {
            if (!bends[d].IsStraight || recipe.BentAxes.Contains(d))
                bent[d] = Array.ConvertAll(inputs[d], bends[d].Apply);
        }
    }

    public Recipe Recipe { get; }

    public Parameters Layout { get; }

    public Kernel Kernel { get; }

    /// <summary>Factorised at the latest parameters, like all that follows.</summary>
    public Solver Solver { get; }

    public Panels Points { get; }

    public double[] Diagonal { get; }

    /// <summary>The values, bent and less their mean.</summary>
    public double[] Residuals { get; }

    public ReadOnlySpan<double> Stretches => stretches;

    /// <summary>A floor on a fixed nugget, by which a sampler can blur the likelihood for a while.</summary>
    public double LeastNugget { get; set; }

    public double Scale { get; private set; }

    public Bend ValueBend { get; private set; }

    /// <summary>log N(residuals; 0, scale R) without its terms in 2π and the scale alone, which a sampler holds fixed.</summary>
    public double Fit => -0.5 * (Solver.LogDeterminant + (quadratic / Scale));

    public double LogPosterior { get; private set; }

    public double Improve(Span<double> parameters, int steps, double tolerance) => optimiser.Maximise(this, parameters, steps, tolerance);

    [MethodImpl(Lanes.Hot)]
    public double Value(ReadOnlySpan<double> at)
    {
        int n = values.Length;
        at.CopyTo(latest);
        double jacobian = Recipe.BendValues || Recipe.BentAxes.Length > 0 ? BendAll() : 0;
        for (int d = 0; d < inputs.Length; d++)
            Points.SetColumn(d, bent[d], stretches[d] = Kernel.Reach * (Recipe.Weights?[d] ?? 1) * Math.Exp(-at[Recipe.Groups[d]]));
        Scale = noise is null ? 1 : Math.Exp(at[Layout.LogScale]);
        for (nugget = Recipe.FitNugget ? Math.Exp(at[Layout.LogNugget]) : Math.Max(Recipe.Nugget, LeastNugget); ; nugget *= 10)
        {
            for (int i = 0; i < n; i++)
                Diagonal[i] = nugget + (noise is null ? 0 : noise[i] / Scale);
            if (Solver.Factor(Points, Diagonal))
                break;
            if (nugget > 1)
                return LogPosterior = double.NegativeInfinity;
        }

        bentValues.CopyTo(whitened, 0);
        Solver.Whiten(whitened);
        if (Recipe.FitMean)
        {
            Array.Fill(ones, 1);
            Solver.Whiten(ones);
            mean = Statistics.Dot(ones, whitened) / Statistics.Dot(ones, ones);
        }

        for (int i = 0; i < n; i++)
            {
Residuals[i] = bentValues[i] - mean;
whitened[i] -= mean * ones[i];
}
        quadratic = Statistics.Dot(whitened, whitened);
        if (noise is null && !Recipe.UnitScale)
            Scale = Math.Max(quadratic / n, 1e-30);
        return LogPosterior = Fit - (0.5 * n * Math.Log(Scale)) + jacobian + Layout.LogPrior(at, nugget, default);
    }

    /// <summary>Every parameter acts through the points, the diagonal or the values, so the chain rule gives them all from one pass of the solver.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Gradient(Span<double> gradient)
    {
        int n = values.Length;
        Solver.Gradient(Points, Diagonal, Residuals, SolveWeights(), Scale, byPoints, byDiagonal);
        gradient.Clear();
        for (int d = 0; d < inputs.Length; d++)
        {
            double sum = 0;
            for (int i = 0; i < n; i++)
                sum += byPoints[i, d] * bent[d][i];
            gradient[Recipe.Groups[d]] -= sum * stretches[d];
        }

        for (int k = 0; k < Recipe.BentAxes.Length; k++)
        {
            for (int i = 0, d = Recipe.BentAxes[k]; i < n; i++)
                gradient[Layout.Lengthscales + k] += byPoints[i, d] * stretches[d] * bends[d].ByStrength(inputs[d][i], bent[d][i]);
        }

        for (int i = 0; i < n; i++)
        {
            if (Recipe.BendValues)
                gradient[Layout.ValueBend] += ValueBend.LogSlopeByStrength(values[i]) - (whitened[i] / Scale * ValueBend.ByStrength(values[i], bentValues[i]));
            if (Recipe.FitNugget)
                gradient[Layout.LogNugget] += byDiagonal[i] * nugget;
            if (noise is not null)
                gradient[Layout.LogScale] += (((quadratic / Scale) - n) / (2 * n)) - (byDiagonal[i] * noise[i] / Scale);
        }

        Layout.LogPrior(latest, nugget, gradient);
    }

    /// <summary>The mean and variance of each (bent) value given the others, without its own noise.</summary>
    public (double[] Mean, double[] Variance) LeaveOneOut()
    {
        double[] weights = SolveWeights();
double[] precisions = Solver.Precisions();
        double[] means = new double[values.Length];
double[] variances = new double[values.Length];
        for (int i = 0; i < values.Length; i++)
            {
means[i] = bentValues[i] - (weights[i] / precisions[i]);
variances[i] = Math.Max((Scale / precisions[i]) - (noise?[i] ?? 0), Scale * nugget);
}
        return (means, variances);
    }

    /// <summary>The GP at the latest parameters. A sampler passes lasting copies of the inputs that it changes.</summary>
    public Process Snapshot(double[][]? lastingInputs = null) => new()
    {
        Kernel = Recipe.Kernel,
        Inputs = lastingInputs ?? inputs,
        Values = [.. bentValues],
        Lengthscales = Array.ConvertAll(stretches, stretch => Kernel.Reach / stretch),
        Bends = [.. bends],
        Scale = Scale,
        Nugget = nugget,
        Mean = mean,
        Noise = noise is null ? null : [.. noise],
        Neighbours = 2 * Recipe.Neighbours,
    };

    private double[] SolveWeights()
    {
        Residuals.CopyTo(whitened, 0);
        Solver.Whiten(whitened);
        Solver.WhitenTransposed(whitened);
        return whitened;
    }

    /// <summary>Applies the fitted bends, and returns the log Jacobian of the values' bend.</summary>
    [MethodImpl(Lanes.Hot)]
    private double BendAll()
    {
        for (int k = 0; k < Recipe.BentAxes.Length; k++)
        {
            int d = Recipe.BentAxes[k];
            Bend bend = bends[d] = Bend.OfInput(latest[Layout.Lengthscales + k]);
            for (int i = 0; i < values.Length; i++)
                bent[d][i] = bend.Apply(inputs[d][i]);
        }

        if (!Recipe.BendValues)
            return 0;

        // The slope falls exponentially along the bent value.
        ValueBend = Bend.OfOutput(latest[Layout.ValueBend]);
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
            sum += bentValues[i] = ValueBend.Apply(values[i]);
        return (values.Length * Math.Log(ValueBend.Slope(0))) - (ValueBend.Strength * sum);
    }
}
