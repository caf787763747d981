namespace Emulink.Tests.Combinations;

/// <summary>
/// A slice of the grid that has every kind and every coupling. The benchmark "combinations" runs it all.
/// </summary>
public class CombinationTests
{
    public static TheoryData<string, string, int, EmulatorKind> Slice { get; } =
        new()
        {
            { "plain", "chain", 1, EmulatorKind.Auto },
            { "category", "diamond", 1, EmulatorKind.Gp },
            { "whole", "twice", 2, EmulatorKind.Gp },
            { "log", "formula", 1, EmulatorKind.Gp },
            { "field-column", "formula", 1, EmulatorKind.Dgp },
            { "count", "threshold", 1, EmulatorKind.Gp },
            { "bounded", "loop", 1, EmulatorKind.Gp },
            { "soft-floor", "chain", 1, EmulatorKind.Gp },
            { "log-output", "chain", 1, EmulatorKind.Gp },
            { "category", "steps", 2, EmulatorKind.Gp },
            { "plain", "inside-loop", 1, EmulatorKind.Gp },
            { "noisy", "inside-steps", 1, EmulatorKind.Gp },
            { "plain", "fidelities", 2, EmulatorKind.Gp },
            { "field", "whole-runs", 1, EmulatorKind.Gp },
        };

    [Theory]
    [MemberData(nameof(Slice))]
    public void Every_answer_agrees_with_brute_force(string kind, string coupling, int seed, EmulatorKind emulator)
    {
        Combination combination = new(
            Kind.All.Single(one => one.Name == kind),
            Coupling.All.Single(one => one.Name == coupling),
            seed,
            emulator
        );
        string[] faults = [.. Question.All.SelectMany(question => question.Ask(combination))];
        Assert.True(faults.Length == 0, string.Join('\n', faults));
    }
}
