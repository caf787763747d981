namespace Emulink;

/// <summary>Models wired without loops: an output feeds every input of the same name.</summary>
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

    /// <summary>The outputs that design and analysis care about. Default: whatever feeds nothing.</summary>
    public IReadOnlyList<string> Outputs
    {
        get;
        init => field = Guard.Copy(value);
    } = ValueList<string>.Empty;
}
