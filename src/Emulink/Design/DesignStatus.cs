namespace Emulink;

/// <summary>The end of a design.</summary>
public sealed class DesignResult
{
    internal DesignResult(Emulator emulator, DesignStatus status, Table? best)
    {
        Best = best;
        Emulator = emulator;
        Status = status;
    }

    /// <summary>The network fitted to all its runs, which its <see cref="Emulator.Describe"/> gives back.</summary>
    public Emulator Emulator { get; }

    /// <summary>
    /// For an optimum, the best inputs and the output there: a real run if any went end to end, or else a prediction.
    /// For observations, a spread of the inputs that are not ruled out.
    /// </summary>
    public Table? Best { get; }

    /// <summary>Where the runs went, and why the design ended.</summary>
    public DesignStatus Status { get; }
}

/// <summary>Where a design stands.</summary>
public sealed class DesignStatus
{
    internal DesignStatus(
        double fraction,
        double spent,
        double? uncertainty,
        string? message,
        IReadOnlyList<string> warnings,
        IReadOnlyList<ModelStatus> models
    )
    {
        Fraction = fraction;
        Spent = spent;
        Uncertainty = uncertainty;
        Message = message;
        Warnings = warnings;
        Models = models;
    }

    /// <summary>The share of the runs or of the budget that is used, from 0 to 1.</summary>
    public double Fraction { get; }

    /// <summary>The cost of all finished runs, old ones too.</summary>
    public double Spent { get; }

    /// <summary>
    /// The emulators' standard deviation over that of the network's outputs, once every model has a fit.
    /// </summary>
    public double? Uncertainty { get; }

    /// <summary>News for the user: a run that failed, or why the design ended.</summary>
    public string? Message { get; }

    /// <summary>What keeps the runs from helping, such as a range that is too narrow for what feeds it.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The models, in the network's order.</summary>
    public IReadOnlyList<ModelStatus> Models { get; }
}

/// <summary>Where one model of a design stands.</summary>
public sealed class ModelStatus
{
    internal ModelStatus(string name, int runs, int failed, int running, double? share)
    {
        Name = name;
        Runs = runs;
        Failed = failed;
        Running = running;
        Share = share;
    }

    /// <summary>The model's name.</summary>
    public string Name { get; }

    /// <summary>Its finished runs, old and failed ones included.</summary>
    public int Runs { get; }

    /// <summary>Those that failed.</summary>
    public int Failed { get; }

    /// <summary>Its runs under way.</summary>
    public int Running { get; }

    /// <summary>The share of the outputs' uncertainty that it causes, once every model has a fit.</summary>
    public double? Share { get; }
}
