using Emulink.Graph;

namespace Emulink;

/// <summary>
/// What a linked network takes and gives, found from its uses, with a check that each link joins like with like.
/// </summary>
internal sealed class NetworkSignature
{
    private readonly List<string> warnings = [];

    public NetworkSignature(Emulator emulator)
    {
        Dictionary<string, (Use Use, int Output)> producers = emulator
            .Uses.SelectMany(use => use.Outputs.Select((name, o) => (name, (use, o))))
            .ToDictionary();
        OrderedDictionary<string, Input> open = [];
        foreach (Use use in emulator.Uses)
        {
            for (int k = 0; k < use.Inputs.Length; k++)
            {
                Input input = use.Input(k);
                InputEncoding code = use.Model.Inputs[k];
                string model = emulator.ModelOf(use).Name;
                if (producers.TryGetValue(input.Name, out var source))
                    CheckLink(source.Use.Model.Outputs[source.Output], emulator.ModelOf(source.Use).Name, input, model);
                else
                    open[input.Name] = Merge(
                        open.GetValueOrDefault(input.Name),
                        code.IsNumber ? input.Within(code.Range.Low, code.Range.High) : input,
                        model
                    );
            }
        }

        Inputs = [.. open.Values];
        Outputs = [.. emulator.Uses.SelectMany(use => use.Outputs.Select((_, o) => use.Output(o)))];
        foreach (string name in emulator.StatedDistributions.Keys)
            Guard.That(
                open.GetValueOrDefault(name) is { IsCategory: false, IsField: false },
                $"'{name}' has a distribution, but is not a number that the network takes. "
                    + $"{Spelling.Suggest(name, open.Keys)}"
            );
        foreach (string name in emulator.StatedTargets)
            Guard.That(
                producers.ContainsKey(name),
                $"'{name}' is listed among the network's outputs, but no model gives it. "
                    + $"{Spelling.Suggest(name, producers.Keys)}"
            );
        HashSet<string> fed = [.. emulator.Uses.SelectMany(use => use.Inputs)];
        Targets =
            emulator.StatedTargets.Count > 0
                ? [.. emulator.StatedTargets.Distinct()]
                : [.. Outputs.Select(output => output.Name).Where(name => !fed.Contains(name))];
    }

    public IReadOnlyList<Input> Inputs { get; }

    public IReadOnlyList<Output> Outputs { get; }

    public IReadOnlyList<string> Targets { get; }

    public IEnumerable<string> Warnings => warnings.Distinct();

    private static string Shape(bool isCategory, int columns) =>
        isCategory ? "a category"
        : columns > 0 ? $"a field of {Spelling.Count(columns, "column")}"
        : "a number";

    /// <summary>
    /// An input that several models take keeps to what they all know. Ranges that do not meet are joined instead.
    /// </summary>
    private static Input Merge(Input? known, Input input, string model)
    {
        if (known is null)
            return input;
        string before = Shape(known.IsCategory, known.Columns.Count);
        string now = Shape(input.IsCategory, input.Columns.Count);
        Guard.That(
            before == now,
            $"Model '{model}' takes '{input.Name}' as {now}, but another takes it as {before}. "
                + $"Declare it alike in both."
        );
        known = known with { Unit = known.Unit ?? input.Unit, Classes = [.. known.Classes.Intersect(input.Classes)] };
        Guard.That(
            !known.IsCategory || known.Classes.Count > 0,
            $"Model '{model}' has runs for none of the classes of '{input.Name}' that the other models have."
        );
        if (known is not { Low: { } low, High: { } high } || input is not { Low: { } otherLow, High: { } otherHigh })
            return known;
        return Math.Max(low, otherLow) < Math.Min(high, otherHigh)
            ? known.Within(Math.Max(low, otherLow), Math.Min(high, otherHigh))
            : known.Within(Math.Min(low, otherLow), Math.Max(high, otherHigh));
    }

    private void CheckLink(FittedOutput sent, string sender, Input input, string model)
    {
        string given = Shape(sent.Output.Kind == OutputKind.Category, sent.Basis?.Mean.Length ?? 0);
        string taken = Shape(input.IsCategory, input.Columns.Count);
        Guard.That(
            given == taken,
            $"Model '{sender}' gives '{input.Name}' as {given}, but model '{model}' takes it as {taken}. "
                + $"Declare it alike in both."
        );
        if (sent.Classes.Except(input.Classes).ToArray() is { Length: > 0 } unseen)
            warnings.Add(
                $"Model '{model}' has no runs where '{input.Name}' is {Spelling.List(unseen)}, which model "
                    + $"'{sender}' can give. Its predictions there are guesses, so add such runs."
            );
    }
}
