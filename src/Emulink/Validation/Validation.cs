namespace Emulink;

/// <summary>How well an emulator predicts runs that it has not seen, and what to make of that.</summary>
public sealed class Validation
{
    internal Validation(IEnumerable<Score> scores, Verdict verdict, IReadOnlyList<string> warnings)
    {
        Outputs = new OrderedDictionary<string, Score>(scores.Select(score => KeyValuePair.Create(score.Name, score)));
        Warnings = warnings;
        (Trust, Verdict, Advice) = verdict;
    }

    /// <summary>
    /// The score of each output. In cross-validation, they have their models' own names, as MODEL/NAME where two models
    /// share one.
    /// </summary>
    public IReadOnlyDictionary<string, Score> Outputs { get; }

    /// <summary>
    /// After cross-validation, what can be expected of each of the network's outputs when its inputs vary as declared.
    /// The verdict goes by these. There are none for test runs, or for one model over the range of its runs.
    /// </summary>
    public IReadOnlyDictionary<string, NetworkEstimate> Network { get; internal init; } =
        ValueDictionary<NetworkEstimate>.Empty;

    /// <summary>Whether the emulator was checked on its own runs, and not on a table of test runs.</summary>
    public bool IsCrossValidation { get; internal init; }

    /// <summary>The trust that the weakest of the network's outputs deserves.</summary>
    public Trust Trust { get; }

    /// <summary>The verdict, in plain words.</summary>
    public string Verdict { get; }

    /// <summary>What to do next.</summary>
    public IReadOnlyList<string> Advice { get; }

    /// <summary>What could not be checked, and test points outside a model's runs.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Whether the runs that were left out are of the whole network.</summary>
    internal bool IsEndToEnd { get; init; }
}

/// <summary>How far an emulator can be relied on.</summary>
public enum Trust
{
    /// <summary>Its errors are small, and its error bars hold.</summary>
    Good,

    /// <summary>It serves for rough answers.</summary>
    Fair,

    /// <summary>It needs more runs.</summary>
    Poor,
}
