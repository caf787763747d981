namespace Emulink;

/// <summary>Models wired by name: an output feeds every input of the same name.</summary>
public sealed record Network
{
    /// <summary>A network of these models, in any order.</summary>
    public Network(params IEnumerable<Model> models) => Models = Guard.Copy(models);

    /// <summary>The models, in the order given.</summary>
    public IReadOnlyList<Model> Models
    {
        get;
        init => field = Guard.Copy(value);
    }

    /// <summary>How the network's inputs vary. One that is left out is uniform over the models' ranges.</summary>
    public IReadOnlyDictionary<string, Distribution> Inputs
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueDictionary<Distribution>.Empty;

    /// <summary>The inputs that go together. Other pairs are independent.</summary>
    public IReadOnlyList<Correlation> Correlations
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<Correlation>.Empty;

    /// <summary>The outputs that design and analysis care about. Default: whatever feeds nothing.</summary>
    public IReadOnlyList<string> Outputs
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<string>.Empty;

    /// <summary>
    /// Runs of the whole network, with a column for each variable. Each model takes its own columns, beside its own
    /// runs.
    /// </summary>
    public Table? Runs { get; init; }

    /// <summary>Each variable that is fed back round a loop, with its first guess.</summary>
    public IReadOnlyDictionary<string, double> Feedback
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueDictionary<double>.Empty;

    /// <summary>How the models are stepped through time, if they are.</summary>
    public TimeSteps? Steps { get; init; }

    /// <summary>The names that a network file lists as inputs, with or without a distribution.</summary>
    internal IReadOnlyList<string> Listed { get; init; } = ValueList<string>.Empty;
}
