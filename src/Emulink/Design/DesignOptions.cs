namespace Emulink;

/// <summary>
/// How many runs to make, and how to choose them. A design needs <see cref="Runs"/> or <see cref="Budget"/>.
/// </summary>
public sealed record DesignOptions : ComputeOptions
{
    /// <summary>
    /// Go on until each model has this many runs, old and failed ones included. With a budget, it is the most that a
    /// model gets.
    /// </summary>
    public int? Runs
    {
        get;
        init => field = Guard.Between(value, 2, Limits.Rows, "The number of runs");
    }

    /// <summary>
    /// Go on until all runs, old and failed ones too, cost this much, choosing the model as well as the point.
    /// </summary>
    public double? Budget
    {
        get;
        init => field = value is { } budget ? Guard.Positive(budget, "The budget") : null;
    }

    /// <summary>
    /// Stop early once the emulators' uncertainty is this share of the outputs' own standard deviation.
    /// </summary>
    public double? Tolerance
    {
        get;
        init => field = value is { } tolerance ? Guard.Positive(tolerance, "The tolerance") : null;
    }

    /// <summary>
    /// How a model's next point is chosen when it is improved on its own. Default: <see cref="Emulink.Criterion.Alc"/>.
    /// </summary>
    public Criterion? Criterion { get; init; }

    /// <summary>
    /// The simulator runs to keep going at once. With more than one, the points depend on which run ends first.
    /// Default: 1.
    /// </summary>
    public int Jobs
    {
        get;
        init => field = Guard.Between(value, 1, 10_000, "The number of jobs")!.Value;
    } = 1;

    /// <summary>An output whose least value the runs are spent on finding.</summary>
    public string? Minimize { get; init; }

    /// <summary>The same for the greatest.</summary>
    public string? Maximize { get; init; }

    /// <summary>
    /// Observations, as for a calibration. The runs are spent on the inputs that could have given them.
    /// </summary>
    public Table? Observations { get; init; }

    internal bool HasGoal => Minimize is not null || Maximize is not null || Observations is not null;

    /// <summary>The only model that gets runs. Default: any.</summary>
    public string? Model { get; init; }

    /// <summary>Options that override each model's own.</summary>
    public FitOptions? Fit { get; init; }
}

/// <summary>What makes a point the best one to run next, for one model.</summary>
public enum Criterion
{
    /// <summary>It tells most about the other candidate points (Beck and Guillas), as in the paper.</summary>
    Mice,

    /// <summary>The predictive variance is largest there.</summary>
    Alm,

    /// <summary>The variance is large and the prediction is unlike the nearest run (Mohammadi and Challenor).</summary>
    Vigf,

    /// <summary>It most lowers the variance averaged over the model's ranges.</summary>
    Alc,
}
