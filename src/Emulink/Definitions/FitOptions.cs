namespace Emulink;

/// <summary>
/// How to fit. Whatever is left unset takes its default, so one set of options can be laid over another.
/// </summary>
public sealed record FitOptions
{
    internal const int DefaultSeed = 1;

    /// <summary>The kind of emulator. Default: <see cref="EmulatorKind.Auto"/>.</summary>
    public EmulatorKind? Kind { get; init; }

    /// <summary>The kernel. Default: the squared exponential, while <c>auto</c> tries several.</summary>
    public KernelKind? Kernel { get; init; }

    /// <summary>The layers of a deep GP, the output layer included. Default: 2.</summary>
    public int? Layers
    {
        get;
        init => field = Guard.Between(value, 2, 10, "The number of layers");
    }

    /// <summary>The GPs in each hidden layer, first to last. Default: as many as there are inputs.</summary>
    public IReadOnlyList<int>? Widths
    {
        get;
        init
        {
            Guard.Between(value?.Count, 1, 9, "The number of hidden layers");
            field = value is null
                ? null
                : new ValueList<int>(
                    value.Select(width => Guard.Between(width, 1, 200, "The width of a layer")!.Value)
                );
        }
    }

    /// <summary>The training iterations of a deep GP. Default: 500, while <c>auto</c> chooses by size.</summary>
    public int? Iterations
    {
        get;
        init => field = Guard.Between(value, 1, 1_000_000, "The number of iterations");
    }

    /// <summary>The imputations that are kept. Default: 10, while <c>auto</c> keeps from 5 to 20.</summary>
    public int? Imputations
    {
        get;
        init => field = Guard.Between(value, 1, 1000, "The number of imputations");
    }

    /// <summary>
    /// Whether a deep GP fixes its parameters before it draws imputations, as the paper does. Default: no.
    /// </summary>
    public bool? FixParameters { get; init; }

    /// <summary>How often a deep GP is trained afresh; the best is kept. Default: 1.</summary>
    public int? Restarts
    {
        get;
        init => field = Guard.Between(value, 1, 1000, "The number of restarts");
    }

    /// <summary>The nugget, as a share of the GP's variance. Default: 1e-8 for a GP and 1e-6 for a deep one.</summary>
    public double? Nugget
    {
        get;
        init => field = value is { } nugget ? Guard.Positive(nugget, "The nugget") : null;
    }

    /// <summary>Whether the nugget is fitted to the runs. Default: no, while <c>auto</c> tries both.</summary>
    public bool? FitNugget { get; init; }

    /// <summary>How the equations are solved. Default: by the number of runs.</summary>
    public SolverKind? Solver { get; init; }

    /// <summary>
    /// The earlier runs on which the Vecchia solver conditions each run. Predictions use twice as many. Default: 25.
    /// </summary>
    public int? Neighbours
    {
        get;
        init => field = Guard.Between(value, 1, 500, "The number of neighbours");
    }

    /// <summary>The seed of all randomness. Default: 1.</summary>
    public int? Seed { get; init; }

    /// <summary>The most threads to use; results do not depend on it. Default: one for each core.</summary>
    public int? Threads
    {
        get;
        init => field = Guard.Between(value, 1, 4096, "The number of threads");
    }

    /// <summary>These options, with <paramref name="fallback"/> for whatever they leave unset.</summary>
    internal FitOptions Over(FitOptions fallback) =>
        new()
        {
            Kind = Kind ?? fallback.Kind,
            Kernel = Kernel ?? fallback.Kernel,
            Layers = Layers ?? fallback.Layers,
            Widths = Widths ?? (Layers is null || Layers == fallback.Widths?.Count + 1 ? fallback.Widths : null),
            Iterations = Iterations ?? fallback.Iterations,
            Imputations = Imputations ?? fallback.Imputations,
            FixParameters = FixParameters ?? fallback.FixParameters,
            Restarts = Restarts ?? fallback.Restarts,
            Nugget = Nugget ?? fallback.Nugget,
            FitNugget = FitNugget ?? (Nugget is null ? fallback.FitNugget : null),
            Solver = Solver ?? fallback.Solver,
            Neighbours = Neighbours ?? fallback.Neighbours,
            Seed = Seed ?? fallback.Seed,
            Threads = Threads ?? fallback.Threads,
        };
}

/// <summary>The kind of emulator.</summary>
public enum EmulatorKind
{
    /// <summary>Several candidates, mixed by how well they predict runs left out.</summary>
    Auto,

    /// <summary>A plain Gaussian process.</summary>
    Gp,

    /// <summary>A deep Gaussian process.</summary>
    Dgp,
}

/// <summary>How alike a GP takes two runs to be, given their distance.</summary>
public enum KernelKind
{
    /// <summary>For very smooth outputs.</summary>
    SquaredExponential,

    /// <summary>For outputs with two derivatives.</summary>
    Matern52,

    /// <summary>For outputs with one derivative.</summary>
    Matern32,
}

/// <summary>How a GP's equations are solved.</summary>
public enum SolverKind
{
    /// <summary>Dense for few runs, Vecchia for many.</summary>
    Auto,

    /// <summary>Exactly, at a cost that grows with the cube of the runs.</summary>
    Dense,

    /// <summary>From each point's nearest runs, at a cost that grows with the runs.</summary>
    Vecchia,
}
