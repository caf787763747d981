using System.Runtime.CompilerServices;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>
/// The log posterior of one GP's parameters and its gradient. The mean and, where it can be, the signal variance are
/// profiled out, or integrated out if the parameters are sampled. It reads its inputs and values afresh each time, so a
/// sampler may change them in place. It allocates only on first use.
/// </summary>
internal sealed class MarginalPosterior : IObjective
{
    private readonly GpRuns runs;
    private readonly KernelPoints placed;
    private readonly ParameterPrior prior;
    private readonly QuasiNewton optimiser;
    private readonly CancellationToken cancellation;
    private readonly bool integratesMean;
    private readonly double[] warpedValues;
    private readonly double[] whitened;
    private readonly double[] ones;
    private readonly double[] meanWeights;
    private readonly double[] byDiagonal;
    private readonly double[] latest;
    private readonly double[] priorGradient;
    private readonly Panels byPoints = new();
    private double nugget;
    private double mean;
    private double meanPrecision;
    private double quadratic;

    public MarginalPosterior(GpSpecification specification, GpRuns runs, Workers workers, int? width = null)
    {
        int n = runs.Count;
        this.runs = runs;
        cancellation = workers.Cancellation;
        Specification = specification;
        Layout = new(specification, fitSignalVariance: runs.Noise is not null);
        placed = new(specification, Layout, runs.Inputs, width ?? Lanes.BestWidth);
        prior = new(specification, Layout, runs);
        Solver = specification.IsVecchia
            ? new VecchiaSolver(Kernel, n, specification.Neighbours, workers)
            : new DenseSolver(Kernel, keepsKernel: specification.IsSampled);
        integratesMean = specification is { IsSampled: true, FitMean: true, IsVecchia: false };
        optimiser = new(Layout.Lower, Layout.Upper);
        Residuals = new double[n];
        Diagonal = new double[n];
        byDiagonal = new double[n];
        ones = new double[n];
        whitened = new double[Panels.Pad(n)];
        meanWeights = new double[Panels.Pad(n)];
        latest = new double[Layout.Lower.Length];
        priorGradient = new double[latest.Length];
        warpedValues = specification.WarpValues ? new double[n] : runs.Values;
    }

    public GpSpecification Specification { get; }

    public ParameterLayout Layout { get; }

    public Kernel Kernel => placed.Kernel;

    /// <summary>Factorised at the latest parameters, like all that follows.</summary>
    public Solver Solver { get; }

    public Panels Points => placed.Points;

    public double[] Diagonal { get; }

    /// <summary>The values, warped and less their mean.</summary>
    public double[] Residuals { get; }

    public ReadOnlySpan<double> InverseLengthscales => placed.InverseLengthscales;

    /// <summary>A floor on a fixed nugget, by which a sampler can blur the likelihood for a while.</summary>
    public double LeastNugget { get; set; }

    public double SignalVariance { get; private set; }

    public Warp ValueWarp { get; private set; }

    /// <summary>log N(residuals; 0, s² R) without its terms in 2π and s² alone, which a sampler holds fixed.</summary>
    public double LogLikelihood => -0.5 * (Solver.LogDeterminant + (quadratic / SignalVariance));

    public double LogPosterior { get; private set; }

    private int Freedom => runs.Count - (integratesMean ? 1 : 0);

    public double Improve(Span<double> parameters, int steps, double tolerance) =>
        optimiser.Maximise(this, parameters, steps, tolerance);

    [MethodImpl(Lanes.Hot)]
    public double Value(ReadOnlySpan<double> at)
    {
        cancellation.ThrowIfCancellationRequested();
        at.CopyTo(latest);
        placed.Set(at);
        SignalVariance = runs.Noise is null ? 1 : Math.Exp(at[Layout.LogSignalVariance.Start]);
        if (!Factor())
            return LogPosterior = double.NegativeInfinity;
        double jacobian = Specification.WarpValues ? WarpValues() : 0;
        warpedValues.CopyTo(whitened, 0);
        Solver.Whiten(whitened);
        if (Specification.FitMean)
        {
            Array.Fill(ones, 1);
            Solver.Whiten(ones);
            meanPrecision = Vectors.Dot(ones, ones);
            mean = Vectors.Dot(ones, whitened) / meanPrecision;
        }

        for (int i = 0; i < ones.Length; i++)
        {
            Residuals[i] = warpedValues[i] - mean;
            whitened[i] -= mean * ones[i];
        }

        quadratic = Vectors.Dot(whitened, whitened);
        if (runs.Noise is null && !Specification.UnitSignalVariance)
            SignalVariance = Math.Max(quadratic / Freedom, 1e-30);
        Array.Clear(priorGradient);
        LogPosterior =
            LogLikelihood
            - (0.5 * Freedom * Math.Log(SignalVariance))
            + jacobian
            + prior.LogDensity(at, nugget, priorGradient);
        return integratesMean ? LogPosterior -= 0.5 * Math.Log(meanPrecision) : LogPosterior;
    }

    /// <summary>
    /// Every parameter acts through the kernel, the diagonal or the values, so the chain rule gives them all from one
    /// pass of the solver.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    public void Gradient(Span<double> gradient)
    {
        double[] weights = SolveWeights();
        SolvedValues solved = new(Residuals, weights, SignalVariance) { MeanWeights = SolveMeanWeights() };
        Solver.Gradient(Points, solved, byPoints, byDiagonal);
        priorGradient.CopyTo(gradient);
        placed.AddGradient(latest, byPoints, gradient);
        double fittedNugget = Specification is { IsSampled: true, FitNugget: true }
            ? Math.Exp(latest[Layout.LogNugget.Start])
            : nugget;
        for (int i = 0; i < runs.Count; i++)
        {
            if (Specification.WarpValues)
                gradient[Layout.ValueWarp.Start] +=
                    ValueWarp.LogDerivativeByStrength(runs.Values[i])
                    - (weights[i] / SignalVariance * ValueWarp.ByStrength(runs.Values[i], warpedValues[i]));
            if (Specification.FitNugget)
                gradient[Layout.LogNugget.Start] += byDiagonal[i] * fittedNugget * NuggetFactor(i);
            for (int d = 0; d < Layout.NuggetSlopes.Count; d++)
                gradient[Layout.NuggetSlopes.Start + d] +=
                    byDiagonal[i] * Diagonal[i] * GaussianProcess.FromMiddle(runs.Inputs[d][i]);
            if (runs.Noise is not null)
                gradient[Layout.LogSignalVariance.Start] -= byDiagonal[i] * runs.Noise[i] / SignalVariance;
        }

        if (runs.Noise is not null)
            gradient[Layout.LogSignalVariance.Start] += ((quadratic / SignalVariance) - Freedom) / 2;
    }

    /// <summary>The mean and variance of each (warped) value given the others, without its own noise.</summary>
    public ColumnMoments LeaveOneOut()
    {
        double[] weights = SolveWeights();
        double[] precisions = Solver.Precisions();
        double[]? trend = SolveMeanWeights();
        ColumnMoments result = new(runs.Count);
        for (int i = 0; i < runs.Count; i++)
        {
            // What is integrated out is learnt from the other runs alone.
            double precision = Math.Max(precisions[i] - Statistics.Square(trend?[i] ?? 0), 1e-3 * precisions[i]);
            double miss = weights[i] / precision;
            double signalVariance =
                integratesMean && runs.Noise is null
                    ? Math.Max(quadratic - (weights[i] * miss), 1e-3 * quadratic) / Math.Max(1, Freedom - 3)
                    : SignalVariance;
            result.Mean[i] = warpedValues[i] - miss;
            result.Variance[i] = Math.Max(
                (signalVariance / precision) - (runs.Noise?[i] ?? 0),
                signalVariance * nugget * NuggetFactor(i)
            );
        }

        return result;
    }

    /// <summary>
    /// The GP at the latest parameters. A sampler passes lasting copies of the inputs that it changes.
    /// </summary>
    public GaussianProcess Snapshot(double[][]? lastingInputs = null) =>
        new()
        {
            Kernel = Specification.Kernel,
            Inputs = lastingInputs ?? runs.Inputs,
            Values = Specification.IsSampled && !Specification.WarpValues ? runs.Values : [.. warpedValues],
            Lengthscales = Array.ConvertAll(placed.InverseLengthscales, inverse => Kernel.KernelConstant / inverse),

            // Estimates say too little of a warp to follow it far, and a likelihood may take the exponential of the result.
            Warps = runs.Noise is null
                ? [.. placed.Warps]
                : Array.ConvertAll(placed.Warps, warp => Warp.OfInput(warp.Strength, isShort: true)),
            Ridges = Array.ConvertAll(Arrays.Indices(Specification.Ridges), r => Layout.Ridge(r).Of(latest).ToArray()),
            AnovaWeights = placed.AnovaWeights?.ToArray(),
            SignalVariance = SignalVariance,
            Nugget = nugget,
            NuggetSlopes = Specification.NuggetVaries ? Layout.NuggetSlopes.Of(latest).ToArray() : null,
            Mean = mean,
            Noise = runs.Noise?.ToArray(),
            Neighbours = 2 * Specification.Neighbours,
        };

    /// <summary>
    /// The same with the mean drawn, by this standard normal, and with the signal variance at its expectation. That
    /// gives predictions the variance of their Student-t distribution.
    /// </summary>
    public GaussianProcess Draw(double normal)
    {
        double signalVariance = runs.Noise is null
            ? Math.Max(quadratic / Math.Max(1, Freedom - 2), 1e-30)
            : SignalVariance;
        return Snapshot() with
        {
            SignalVariance = signalVariance,
            Mean = mean + (normal * Math.Sqrt(signalVariance / meanPrecision)),
        };
    }

    /// <summary>Raises the nugget only as far as the factorisation needs.</summary>
    private bool Factor()
    {
        nugget = Specification.FitNugget
            ? Math.Exp(latest[Layout.LogNugget.Start]) + (Specification.IsSampled ? Specification.Nugget : 0)
            : Math.Max(Specification.Nugget, LeastNugget);
        while (true)
        {
            for (int i = 0; i < Diagonal.Length; i++)
                Diagonal[i] = (nugget * NuggetFactor(i)) + (runs.Noise is null ? 0 : runs.Noise[i] / SignalVariance);
            if (Solver.Factor(Points, Diagonal))
                return true;
            if (nugget > 1)
                return false;
            nugget *= 10;
        }
    }

    private double NuggetFactor(int run) =>
        Specification.NuggetVaries ? GaussianProcess.NuggetFactor(Layout.NuggetSlopes.Of(latest), runs.Inputs, run) : 1;

    private double[] SolveWeights()
    {
        Residuals.CopyTo(whitened, 0);
        Solver.Whiten(whitened);
        Solver.WhitenTransposed(whitened);
        return whitened;
    }

    private double[]? SolveMeanWeights()
    {
        if (!integratesMean)
            return null;
        Array.Clear(meanWeights);
        Vectors.AddScaled(meanWeights.AsSpan(0, ones.Length), 1 / Math.Sqrt(meanPrecision), ones);
        Solver.WhitenTransposed(meanWeights);
        return meanWeights;
    }

    /// <summary>Returns the log Jacobian. The warp's derivative falls exponentially along the warped value.</summary>
    private double WarpValues()
    {
        ValueWarp = Warp.OfOutput(latest[Layout.ValueWarp.Start]);
        double sum = 0;
        for (int i = 0; i < runs.Count; i++)
            sum += warpedValues[i] = ValueWarp.Apply(runs.Values[i]);
        return (runs.Count * Math.Log(ValueWarp.Derivative(0))) - (ValueWarp.Strength * sum);
    }
}
