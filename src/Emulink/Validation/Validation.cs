namespace Emulink;

/// <summary>How well an emulator predicts runs that it has not seen, and what to make of that.</summary>
public sealed class Validation
{
    internal Validation(
        IEnumerable<Score> scores,
        bool isCrossValidation,
        IReadOnlyList<string> warnings,
        bool isEndToEnd = false
    )
    {
        Outputs = new OrderedDictionary<string, Score>(scores.Select(score => KeyValuePair.Create(score.Name, score)));
        IsCrossValidation = isCrossValidation;
        Warnings = warnings;
        (Trust, Verdict, Advice) = Verdicts.Of([.. Outputs.Values], isCrossValidation, isEndToEnd);
    }

    /// <summary>
    /// The score of each output. In cross-validation, they have their models' own names, as MODEL/NAME where two models
    /// share one.
    /// </summary>
    public IReadOnlyDictionary<string, Score> Outputs { get; }

    /// <summary>
    /// Whether each model was checked alone on its own runs, and not the network on a table of test runs.
    /// </summary>
    public bool IsCrossValidation { get; }

    /// <summary>The trust that the weakest output deserves.</summary>
    public Trust Trust { get; }

    /// <summary>The verdict, in plain words.</summary>
    public string Verdict { get; }

    /// <summary>What to do next.</summary>
    public IReadOnlyList<string> Advice { get; }

    /// <summary>What could not be checked, and test points outside a model's runs.</summary>
    public IReadOnlyList<string> Warnings { get; }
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
