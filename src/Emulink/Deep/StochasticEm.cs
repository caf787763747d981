using System.Numerics;
using Emulink.GaussianProcesses;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Deep;

/// <summary>
/// One chain of stochastic EM: sweeps of slice sampling over the hidden layers, in turn with a few steps on each GP's
/// parameters.
/// </summary>
internal sealed class StochasticEm
{
    private const int Sweeps = 11,
        Steps = 3;

    /// <summary>The next sweep moves the optimum by more than this, so it is not worth climbing.</summary>
    private const double Tolerance = 0.1;

    /// <summary>With fewer runs, handing work to another core takes longer than doing it.</summary>
    private const int FewestShared = 48;

    /// <summary>The output layer's first nugget, and the share of the iterations over which it falls.</summary>
    private const double HotNugget = 0.01,
        AnnealingShare = 0.4;

    private readonly double[][] inputs;
    private readonly int[] features;
    private readonly Unit[][] layers;
    private readonly Unit[] units;
    private readonly MarginalPosterior[] outputs;
    private readonly NextLayerLikelihood[][] likelihoods;
    private readonly EllipticalSlice[] samplers;

    // By layer, sweep and GP: draws from the hidden GPs' priors.
    private readonly double[][][][] draws;
    private readonly Workers.Loop maximise;
    private readonly Rng random;
    private readonly int annealing;
    private int iteration;
    private bool optimising = true;

    /// <summary>
    /// Starts from an earlier imputation's output nodes or, without one, at the inputs with the given output
    /// lengthscales.
    /// </summary>
    public StochasticEm(
        DeepSpecification specification,
        DeepRuns runs,
        double[] outputLengthscales,
        Node[]? earlier,
        Rng random,
        Workers workers
    )
    {
        inputs = runs.Inputs;
        features = runs.Features;
        this.random = random;
        int depth = specification.Widths.Length,
            n = inputs[0].Length;
        Node[]?[] before = new Node[]?[depth + 1];
        for (int l = depth; l >= 0; l--)
            before[l] = l == depth ? earlier : before[l + 1]?[0].Parents;

        layers = new Unit[depth + 1][];
        likelihoods = new NextLayerLikelihood[depth][];
        samplers = new EllipticalSlice[depth];
        draws = new double[depth][][][];
        double[][] below = [];
        for (int l = 0; l <= depth; l++)
        {
            double[][] values =
                l == depth ? runs.Outputs
                : before[l] is { } old ? HiddenStart.FromEarlier(old, inputs)
                : HiddenStart.FromInputs(specification.Inputs, inputs, specification.Widths[l]);
            layers[l] = new Unit[values.Length];
            for (int k = 0; k < values.Length; k++)
            {
                MarginalPosterior posterior = new(
                    specification.ForNode(below.Length, l == depth),
                    new([.. below, .. inputs], values[k], l == depth ? runs.Noise : null),
                    workers
                );
                double[] start = before[l] is { } nodes
                    ? posterior.Layout.Start(GpRegressor.Of(nodes[k]).Gp)
                    : posterior.Layout.Start(l == depth ? outputLengthscales[k] : 1, 1e-4);
                layers[l][k] = new(posterior, start, l, k, random.Branch((l * 1000) + k));
            }

            if (l > 0)
            {
                // Vecchia's likelihood is itself shared between the threads.
                Workers speculating = n >= FewestShared && !specification.Inputs.IsVecchia ? workers : Workers.Serial;
                MarginalPosterior[] fed = Array.ConvertAll(layers[l], unit => unit.Posterior);
                NextLayerLikelihood first = new(fed, below.Length);
                likelihoods[l - 1] = [first, speculating.Threads > 1 ? new(fed, below.Length) : first];
                samplers[l - 1] = new(below, likelihoods[l - 1], speculating);
                draws[l - 1] =
                [
                    .. Enumerable.Range(0, Sweeps).Select(_ => Array.ConvertAll(below, _ => new double[n])),
                ];
            }

            below = values;
        }

        units = [.. layers.Reverse().SelectMany(layer => layer)];
        outputs = Array.ConvertAll(layers[^1], unit => unit.Posterior);
        maximise = new(n >= FewestShared ? workers : Workers.Serial, i => Maximise(units[i]));
        annealing = specification.Annealed && earlier is null ? (int)(AnnealingShare * specification.Iterations) : 0;
        Anneal();
        maximise.Run(units.Length);
    }

    /// <summary>The output layer's log posterior, whose trace shows whether the chain has settled.</summary>
    public double LogPosterior => outputs.Sum(output => output.LogPosterior);

    /// <summary>
    /// One round. If <paramref name="averaged"/>, its parameters count towards <see cref="FixParameters"/>.
    /// </summary>
    public void Iterate(bool averaged = false)
    {
        iteration++;
        foreach (EllipticalSlice sampler in samplers)
            sampler.IsAdapting = !averaged;
        foreach (NextLayerLikelihood[] pair in likelihoods)
        {
            pair[0].Invalidate();
            pair[1].Invalidate();
        }

        double fit = 0;
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int l = 0; l < samplers.Length; l++)
            {
                // With one hidden layer nothing else moves, so its likelihood carries over and its prior draws were
                // made in advance.
                if (samplers.Length > 1)
                    Refresh(l, sweep);
                if (samplers.Length > 1 || sweep == 0)
                    fit = LogLikelihoodOf(layers[l + 1]);
                fit = samplers[l].Update(draws[l][sweep], fit, random, whole: sweep == 0);
            }
        }

        Anneal();
        maximise.Run(units.Length);
        foreach (Unit unit in units)
        {
            for (int k = 0; averaged && k < unit.Parameters.Length; k++)
                unit.Average[k] += (unit.Parameters[k] - unit.Average[k]) / (unit.Averaged + 1);
            unit.Averaged += averaged ? 1 : 0;
        }
    }

    /// <summary>From now on the parameters stay at their average, and only the hidden values move.</summary>
    public void FixParameters()
    {
        foreach (Unit unit in units)
            unit.Average.CopyTo(unit.Parameters, 0);
        optimising = false;
        maximise.Run(units.Length);
    }

    /// <summary>The output nodes of the present state, which share their hidden nodes.</summary>
    public Node[] Impute()
    {
        Node[] parents = [];
        foreach (Unit[] layer in layers)
        {
            double[][] lasting = [.. parents.Select(parent => GpRegressor.Of(parent).Gp.Values), .. inputs];
            parents = Array.ConvertAll(layer, unit => new Node(
                GpRegressor.Of(unit.Posterior.Snapshot(lasting)),
                parents,
                features
            ));
        }

        return parents;
    }

    private static double LogLikelihoodOf(Unit[] layer)
    {
        double sum = 0;
        foreach (Unit unit in layer)
            sum += unit.Posterior.LogLikelihood;
        return sum;
    }

    /// <summary>
    /// Runs that lie close together pin the hidden values so tightly that a chain may never leave its start.
    /// So the output layer's nugget starts large, and falls to its own value well before any imputation is kept.
    /// </summary>
    private void Anneal()
    {
        foreach (MarginalPosterior output in outputs)
            output.LeastNugget =
                iteration < annealing
                    ? HotNugget * Math.Pow(output.Specification.Nugget / HotNugget, (double)iteration / annealing)
                    : 0;
    }

    private void Refresh(int layer, int sweep)
    {
        foreach (Unit unit in layers[layer + 1])
            unit.Posterior.Value(unit.Parameters);
        for (int k = 0; layer > 0 && k < layers[layer].Length; k++)
        {
            layers[layer][k].Posterior.Value(layers[layer][k].Parameters);
            DrawPrior(layers[layer][k], sweep);
        }
    }

    private void Maximise(Unit unit)
    {
        bool isOutput = unit.Layer == samplers.Length;
        if (iteration > 1 && BitOperations.IsPow2(iteration))
            unit.Posterior.Solver.Rearrange(unit.Posterior.Points);

        // The output layer is fitted in full before the first sweep, or it may settle on "all is noise".
        int firstSteps = isOutput ? 50 : 0;
        int steps = iteration > 0 ? Steps : firstSteps;
        unit.Posterior.Improve(unit.Parameters, optimising ? steps : 0, Tolerance);
        for (int sweep = 0; unit.Layer == 0 && sweep < Sweeps; sweep++)
            DrawPrior(unit, sweep);
    }

    private void DrawPrior(Unit unit, int sweep)
    {
        double[] draw = draws[unit.Layer][sweep][unit.Position];
        unit.Random.Normals(draw);
        unit.Posterior.Solver.MultiplyByFactor(draw);
    }

    /// <summary>One GP of the chain.</summary>
    private sealed record Unit(MarginalPosterior Posterior, double[] Parameters, int Layer, int Position, Rng Random)
    {
        public double[] Average { get; } = new double[Parameters.Length];

        public int Averaged { get; set; }
    }
}

/// <summary>
/// What a deep GP is fitted to: columns of inputs, which are these features of the model, and of outputs that share its
/// hidden layers.
/// </summary>
internal sealed record DeepRuns(double[][] Inputs, int[] Features, double[][] Outputs, double[]? Noise = null);
