namespace Emulink.Programs;

internal enum SourceKind
{
    /// <summary>An emulator's error at one point.</summary>
    Error,

    /// <summary>An emulator's error that is the same at every point.</summary>
    SharedError,

    /// <summary>A simulator's own noise.</summary>
    Noise,

    /// <summary>An input that is uncertain.</summary>
    Input,
}

/// <summary>Some independent standard normals: one, or one for each step, column or anchor.</summary>
/// <param name="label">It seeds them. It comes from the model's own names, so that other models cannot change them.</param>
/// <param name="kind">What they stand for.</param>
/// <param name="count">How many there are.</param>
internal sealed class Source(string label, SourceKind kind, int count)
{
    public string Label => label;

    public SourceKind Kind => kind;

    public int Count => count;

    public long Hash { get; } = label.Aggregate(0L, (hash, letter) => (long)Numerics.Rng.Hash(hash + letter));
}

/// <summary>An uncertain function of a model. All its calls, in every use, err together.</summary>
internal sealed class Function(Source anchors, int id)
{
    /// <summary>Conditioning each call on all the earlier ones costs more than anchors beyond about this many.</summary>
    public const int MostConditioned = 32;

    /// <summary>The normals that its regressors' loadings multiply.</summary>
    public Source Anchors => anchors;

    public int Id => id;

    /// <summary>How often it is called for one point, counting each time step.</summary>
    public int Calls { get; set; }

    public bool IsStepped { get; set; }

    /// <summary>Whether its moments come from anchors, and not from conditioning.</summary>
    public bool IsAnchored => IsStepped || Calls > MostConditioned;

    /// <summary>Whether it has several calls, each conditioned on those before.</summary>
    public bool IsJoint => Calls > 1 && !IsAnchored;
}
