using Emulink.Tests.Combinations.Questions;

namespace Emulink.Tests.Combinations;

/// <summary>A question that is put to every generated network, with the checks of its answer.</summary>
internal sealed record Question(string Name, Action<Combination, Findings> Check)
{
    public static IReadOnlyList<Question> All { get; } =
    [
        new("predict", Predicting.Check),
        new("sample", Sampling.Check),
        new("gradient", Differentiating.Check),
        new("validate", Validating.Check),
        new("verdict", Judging.Check),
        new("propagate", Propagating.Check),
        new("sensitivity", Ranking.Check),
        new("calibrate", Calibrating.Check),
        new("optimize", Optimizing.Check),
        new("suggest", Suggesting.Check),
        new("evidence", Doubting.Check),
    ];

    /// <summary>A line for each thing that is wrong with the answer. A refusal or a crash is one too.</summary>
    public string[] Ask(Combination combination)
    {
        Findings findings = new();
        try
        {
            Check(combination, findings);
        }
        catch (InputException refusal)
        {
            findings.Require(false, "refused", refusal.Message);
        }
        catch (Exception crash)
        {
            findings.Require(
                false,
                "crashed",
                $"{crash.GetType().Name}: {crash.Message} {crash.StackTrace?.Split('\n')[0]}"
            );
        }

        return [.. findings.Faults.Select(fault => $"{combination.Name} | {Name} | {fault.ReplaceLineEndings(" ")}")];
    }
}
