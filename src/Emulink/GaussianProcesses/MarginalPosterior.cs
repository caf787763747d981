using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// The log posterior of one GP's parameters and its gradient, with the mean and, where it can be, the scale profiled
/// out. It reads its inputs and values afresh each time, so a sampler may change them in place. It allocates only on
/// first use.
/// </summary>
internal sealed class MarginalPosterior : IObjective
{
    private readonly double[][] inputs,
        warped;
    private readonly double[] values,
        warpedValues,
        whitened,
        ones,
        byDiagonal,
        inverseLengthscales,
        latest;
    private readonly double[]? noise;
    private readonly Warp[] warps;
    private readonly Panels byPoints = new();
    private readonly QuasiNewton optimiser;
    private readonly CancellationToken cancellation;
    private double nugget,
        mean,
        quadratic;

    public MarginalPosterior(GpSpecification specification, GpRuns runs, Workers workers, Kernel? kernel = null)
    {
        int n = runs.Count;
        (inputs, values, noise) = runs;
        cancellation = workers.Cancellation;
        Specification = specification;

        Kernel = kernel ?? specification.Kernel.Kernel;
        Layout = new(specification, n, fitSignalVariance: noise is not null);
        Solver =
            specification.Neighbours > 0
                ? new VecchiaSolver(Kernel, n, specification.Neighbours, workers)
                : new DenseSolver(Kernel);
        Points = new(n, inputs.Length);
        optimiser = new(Layout.Lower, Layout.Upper);
        Residuals = new double[n];
        Diagonal = new double[n];
        byDiagonal = new double[n];
        ones = new double[n];
        whitened = new double[Panels.Pad(n)];
        inverseLengthscales = new double[inputs.Length];
        latest = new double[Layout.Lower.Length];
        warpedValues = specification.WarpValues ? new double[n] : values;
        warps = [.. specification.Warps ?? new Warp[inputs.Length]];
        warped = [.. inputs];
        for (int d = 0; d < inputs.Length; d++)
        {
            if (!warps[d].IsStraight || specification.WarpedAxes.Contains(d))
                warped[d] = Array.ConvertAll(inputs[d], warps[d].Apply);
        }
    }

    public GpSpecification Specification { get; }

    public ParameterLayout Layout { get; }

    public Kernel Kernel { get; }

    /// <summary>Factorised at the latest parameters, like all that follows.</summary>
    public Solver Solver { get; }

    public Panels Points { get; }

    public double[] Diagonal { get; }

    /// <summary>The values, warped and less their mean.</summary>
    public double[] Residuals { get; }

    public ReadOnlySpan<double> InverseLengthscales => inverseLengthscales;

    /// <summary>A floor on a fixed nugget, by which a sampler can blur the likelihood for a while.</summary>
    public double LeastNugget { get; set; }

    public double SignalVariance { get; private set; }

    public Warp ValueWarp { get; private set; }

    /// <summary>
    /// log N(residuals; 0, scale R) without its terms in 2π and the scale alone, which a sampler holds fixed.
    /// </summary>
    public double LogLikelihood => -0.5 * (Solver.LogDeterminant + (quadratic / SignalVariance));

    public double LogPosterior { get; private set; }

    public double Improve(Span<double> parameters, int steps, double tolerance) =>
        optimiser.Maximise(this, parameters, steps, tolerance);

    [MethodImpl(Lanes.Hot)]
    public double Value(ReadOnlySpan<double> at)
    {
        int n = values.Length;
        cancellation.ThrowIfCancellationRequested();
        at.CopyTo(latest);
        double jacobian = Specification.WarpValues || Specification.WarpedAxes.Length > 0 ? WarpAll() : 0;
        for (int d = 0; d < inputs.Length; d++)
            Points.SetColumn(
                d,
                warped[d],
                inverseLengthscales[d] =
                    Kernel.KernelConstant * (Specification.Weights?[d] ?? 1) * Math.Exp(-at[Specification.Groups[d]])
            );
        SignalVariance = noise is null ? 1 : Math.Exp(at[Layout.LogSignalVariance]);
        for (
            nugget = Specification.FitNugget
                ? Math.Exp(at[Layout.LogNugget])
                : Math.Max(Specification.Nugget, LeastNugget);
            ;
            nugget *= 10
        )
        {
            for (int i = 0; i < n; i++)
                Diagonal[i] = nugget + (noise is null ? 0 : noise[i] / SignalVariance);
            if (Solver.Factor(Points, Diagonal))
                break;
            if (nugget > 1)
                return LogPosterior = double.NegativeInfinity;
        }

        warpedValues.CopyTo(whitened, 0);
        Solver.Whiten(whitened);
        if (Specification.FitMean)
        {
            Array.Fill(ones, 1);
            Solver.Whiten(ones);
            mean = Statistics.Dot(ones, whitened) / Statistics.Dot(ones, ones);
        }

        for (int i = 0; i < n; i++)
        {
            Residuals[i] = warpedValues[i] - mean;
            whitened[i] -= mean * ones[i];
        }
        quadratic = Statistics.Dot(whitened, whitened);
        if (noise is null && !Specification.UnitSignalVariance)
            SignalVariance = Math.Max(quadratic / n, 1e-30);
        return LogPosterior =
            LogLikelihood - (0.5 * n * Math.Log(SignalVariance)) + jacobian + Layout.LogPrior(at, nugget, default);
    }

    /// <summary>
    /// Every parameter acts through the points, the diagonal or the values, so the chain rule gives them all from one
    /// pass of the solver.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public void Gradient(Span<double> gradient)
    {
        int n = values.Length;
        Solver.Gradient(Points, new(Residuals, SolveWeights(), SignalVariance), byPoints, byDiagonal);
        gradient.Clear();
        for (int d = 0; d < inputs.Length; d++)
        {
            double sum = 0;
            for (int i = 0; i < n; i++)
                sum += byPoints[i, d] * warped[d][i];
            gradient[Specification.Groups[d]] -= sum * inverseLengthscales[d];
        }

        for (int k = 0; k < Specification.WarpedAxes.Length; k++)
        {
            for (int i = 0, d = Specification.WarpedAxes[k]; i < n; i++)
                gradient[Layout.Lengthscales + k] +=
                    byPoints[i, d] * inverseLengthscales[d] * warps[d].ByStrength(inputs[d][i], warped[d][i]);
        }

        for (int i = 0; i < n; i++)
        {
            if (Specification.WarpValues)
                gradient[Layout.ValueWarp] +=
                    ValueWarp.LogDerivativeByStrength(values[i])
                    - (whitened[i] / SignalVariance * ValueWarp.ByStrength(values[i], warpedValues[i]));
            if (Specification.FitNugget)
                gradient[Layout.LogNugget] += byDiagonal[i] * nugget;
            if (noise is not null)
                gradient[Layout.LogSignalVariance] +=
                    (((quadratic / SignalVariance) - n) / (2 * n)) - (byDiagonal[i] * noise[i] / SignalVariance);
        }

        Layout.LogPrior(latest, nugget, gradient);
    }

    /// <summary>The mean and variance of each (warped) value given the others, without its own noise.</summary>
    public ColumnMoments LeaveOneOut()
    {
        double[] weights = SolveWeights();
        double[] precisions = Solver.Precisions();
        double[] means = new double[values.Length];
        double[] variances = new double[values.Length];
        for (int i = 0; i < values.Length; i++)
        {
            means[i] = warpedValues[i] - (weights[i] / precisions[i]);
            variances[i] = Math.Max((SignalVariance / precisions[i]) - (noise?[i] ?? 0), SignalVariance * nugget);
        }
        return new(means, variances);
    }

    /// <summary>
    /// The GP at the latest parameters. A sampler passes lasting copies of the inputs that it changes.
    /// </summary>
    public GaussianProcess Snapshot(double[][]? lastingInputs = null) =>
        new()
        {
            Kernel = Specification.Kernel,
            Inputs = lastingInputs ?? inputs,
            Values = [.. warpedValues],
            Lengthscales = Array.ConvertAll(inverseLengthscales, inverseLengthscale =>
                Kernel.KernelConstant / inverseLengthscale
            ),
            Warps = [.. warps],
            SignalVariance = SignalVariance,
            Nugget = nugget,
            Mean = mean,
            Noise = noise is null ? null : [.. noise],
            Neighbours = 2 * Specification.Neighbours,
        };

    private double[] SolveWeights()
    {
        Residuals.CopyTo(whitened, 0);
        Solver.Whiten(whitened);
        Solver.WhitenTransposed(whitened);
        return whitened;
    }

    /// <summary>Applies the fitted warps, and returns the log Jacobian of the values' warp.</summary>
    [MethodImpl(Lanes.Hot)]
    private double WarpAll()
    {
        for (int k = 0; k < Specification.WarpedAxes.Length; k++)
        {
            int d = Specification.WarpedAxes[k];
            Warp warp = warps[d] = Warp.OfInput(latest[Layout.Lengthscales + k]);
            for (int i = 0; i < values.Length; i++)
                warped[d][i] = warp.Apply(inputs[d][i]);
        }

        if (!Specification.WarpValues)
            return 0;

        // The slope falls exponentially along the warped value.
        ValueWarp = Warp.OfOutput(latest[Layout.ValueWarp]);
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
            sum += warpedValues[i] = ValueWarp.Apply(values[i]);
        return (values.Length * Math.Log(ValueWarp.Derivative(0))) - (ValueWarp.Strength * sum);
    }
}
