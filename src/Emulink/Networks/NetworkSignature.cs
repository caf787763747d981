using Emulink.Graph;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>
/// What a linked network takes and gives, found from its uses, with a check that each link joins like with like.
/// </summary>
internal sealed class NetworkSignature
{
    private readonly List<string> warnings = [];

    public NetworkSignature(FittedNetwork network)
    {
        Dictionary<string, (Use Use, int Output)> producers = network
            .Uses.SelectMany(use => use.Outputs.Select((name, o) => (name, (use, o))))
            .ToDictionary();
        OrderedDictionary<string, Input> open = [];
        Couplings couplings = network.Settings.Couplings;
        Dictionary<string, Input> stepValues = [];
        List<(Input Input, string Model)> columns = [];
        foreach (Use use in network.Uses)
        {
            for (int k = 0; k < use.Inputs.Length; k++)
            {
                Input input = use.Input(k);

                string model = network.ModelOf(use).Name;
                TimeSteps? steps = couplings.StepsOf(use.Outputs[0]);
                Input seen = use.Model.Inputs[k].WithRange(input);
                if (steps?.Series.Contains(input.Name) == true)
                {
                    stepValues[input.Name] = Merge(stepValues.GetValueOrDefault(input.Name), seen, model);
                    seen = steps.OverTime(input);
                }

                if (couplings.Columns.ContainsKey(input.Name))
                {
                    columns.Add((seen, model));
                }
                else if (producers.TryGetValue(input.Name, out var source))
                {
                    FittedOutput sent = source.Use.Model.Outputs[source.Output];
                    if (couplings.StepsOf(input.Name) is { } own && own != steps)
                        sent = sent with { Output = own.OverTime(sent.Output) };
                    CheckLink(sent, network.ModelOf(source.Use).Name, seen, model);
                }
                else
                {
                    open[input.Name] = Merge(open.GetValueOrDefault(input.Name), seen, model);
                }
            }
        }

        Inputs = [.. open.Values];
        Outputs = [.. network.Uses.SelectMany(use => use.Outputs.Select((_, o) => couplings.Seen(use.Output(o))))];
        Axes = InputAxis.Of(Inputs, stepValues);
        SeriesOfStep = Axes.Where(axis => axis.IsStep)
            .DistinctBy(axis => axis.Input.Name)
            .ToDictionary(axis => axis.Input.Name, axis => Inputs[axis.Position].Name);
        Dictionary<string, int> widths = Outputs
            .Select(output => (output.Name, output.Columns.Count))
            .Concat(Inputs.Select(input => (input.Name, input.Columns.Count)))
            .ToDictionary();
        foreach ((Input input, string model) in columns)
            Guard.That(
                couplings.Columns[input.Name] is var (whole, first)
                    && !input.IsCategory
                    && first <= widths.GetValueOrDefault(whole) - input.TableColumns.Count,
                $"Model '{model}' takes '{input.Name}' as {Shape(input)}, but '{couplings.Whole(input.Name)}' has no "
                    + $"such column. Rename one of the two."
            );
        foreach (string name in network.Settings.Distributions.Keys)
            Guard.That(
                open.TryGetValue(name, out Input? input) && (input.Variable.IsNumber || stepValues.ContainsKey(name)),
                $"'{name}' has a distribution, but is not a number that the network takes. "
                    + $"{Spelling.Suggest(name, open.Keys)}"
            );
        foreach (string name in network.Settings.Targets)
            Guard.That(
                producers.ContainsKey(name),
                $"'{name}' is listed among the network's outputs, but no model gives it. "
                    + $"{Spelling.Suggest(name, producers.Keys)}"
            );
        HashSet<string> fed = [.. network.Uses.SelectMany(use => use.Inputs).Select(couplings.Whole)];
        bool IsFinal(string name) => !fed.Contains(name) || couplings.Feedback.ContainsKey(name);
        IReadOnlyList<string> stated = network.Settings.Targets;
        Targets = [.. stated.Count > 0 ? stated.Distinct() : Outputs.Select(output => output.Name).Where(IsFinal)];
    }

    public IReadOnlyList<Input> Inputs { get; }

    /// <summary>What can vary alone: each input, or of a series each step.</summary>
    public InputAxis[] Axes { get; }

    /// <summary>By the column of a step, the input that it is a step of.</summary>
    public IReadOnlyDictionary<string, string> SeriesOfStep { get; }

    public IReadOnlyList<Output> Outputs { get; }

    public IReadOnlyList<string> Targets { get; }

    public IEnumerable<string> Warnings => warnings.Distinct();

    private static string Shape(Input input) => input.Variable.Shape(input.Columns.Count);

    /// <summary>
    /// An input that several models take keeps to what they all know. Ranges that do not meet are joined instead.
    /// </summary>
    private static Input Merge(Input? known, Input input, string model)
    {
        if (known is null)
            return input;
        string before = Shape(known);
        string now = Shape(input);
        Guard.That(
            before == now,
            $"Model '{model}' takes '{input.Name}' as {now}, but another takes it as {before}. "
                + $"Declare it alike in both."
        );
        known = known with
        {
            Unit = known.Unit ?? input.Unit,
            IsInteger = known.IsInteger || input.IsInteger,
            IsLogScaled = known.IsLogScaled || input.IsLogScaled,
            Classes = [.. known.Classes.Intersect(input.Classes)],
        };
        Guard.That(
            !known.Variable.IsText || known.Classes.Count > 0,
            $"Model '{model}' has runs for none of the classes of '{input.Name}' that the other models have."
        );
        if (input is not { Low: { } otherLow, High: { } otherHigh })
            return known;
        if (known is not { Low: { } low, High: { } high })
            return known.Within(otherLow, otherHigh);
        return Math.Max(low, otherLow) < Math.Min(high, otherHigh)
            ? known.Within(Math.Max(low, otherLow), Math.Min(high, otherHigh))
            : known.Within(Math.Min(low, otherLow), Math.Max(high, otherHigh));
    }

    private void CheckLink(FittedOutput sent, string sender, Input input, string model)
    {
        string given = sent.Output.Variable.Shape(sent.Output.Columns.Count);
        string taken = Shape(input);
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
