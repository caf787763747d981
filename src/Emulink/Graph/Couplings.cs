namespace Emulink.Graph;

/// <summary>The ways in which a network's models are joined, beyond each feeding the next.</summary>
/// <param name="Feedback">Each variable that is fed back, with its first guess.</param>
/// <param name="Steppings">The groups of models that are stepped through time.</param>
/// <param name="Blends">The outputs that are also emulated across their links.</param>
internal sealed record Couplings(IReadOnlyDictionary<string, double> Feedback, Stepping[] Steppings, Blend[] Blends)
{
    public static Couplings None { get; } = new(ValueDictionary<double>.Empty, [], []);

    public static Couplings Join(Couplings[] parts) =>
        new(
            parts.SelectMany(part => part.Feedback).DistinctBy(pair => pair.Key).ToDictionary(),
            [.. parts.SelectMany(part => part.Steppings)],
            [.. parts.SelectMany(part => part.Blends)]
        );

    /// <summary>The steps of the model that gives an output.</summary>
    public TimeSteps? StepsOf(string output) =>
        Array.Find(Steppings, stepping => stepping.Outputs.Contains(output))?.Steps;

    /// <summary>An output as the models outside its steps see it.</summary>
    public Output Seen(Output output) => StepsOf(output.Name)?.OverTime(output) ?? output;

    /// <summary>Only the feedback of these outputs.</summary>
    public Couplings LoopsAmong(IEnumerable<string> outputs) =>
        None with
        {
            Feedback = outputs
                .Where(Feedback.ContainsKey)
                .Distinct()
                .ToDictionary(name => name, name => Feedback[name]),
        };

    public Couplings Renamed(Func<string, string> rename) =>
        new(
            Feedback.ToDictionary(pair => rename(pair.Key), pair => pair.Value),
            Array.ConvertAll(Steppings, one => new Stepping(
                new(one.Steps.Count, one.Steps.Carry.ToDictionary(pair => rename(pair.Key), pair => rename(pair.Value)))
                {
                    Series = [.. one.Steps.Series.Select(rename)],
                },
                [.. one.Outputs.Select(rename)]
            )),
            Array.ConvertAll(Blends, blend => blend with { Composite = blend.Composite.Renamed(rename) })
        );
}

/// <summary>The stepped models are known by the network's names for their outputs.</summary>
internal sealed record Stepping(TimeSteps Steps, string[] Outputs);

/// <summary>
/// One output as a weighted sum of its linked prediction and that of a composite emulator, of the network's inputs.
/// </summary>
/// <param name="Composite">It has the one output.</param>
/// <param name="Weight">The composite's.</param>
/// <param name="SharedVariance">What the two err by together, which their own variances leave out.</param>
/// <param name="LinkedError">The RMSE on whole runs that were left out.</param>
/// <param name="CompositeError">The same.</param>
internal sealed record Blend(
    Use Composite,
    double Weight,
    double SharedVariance,
    double LinkedError,
    double CompositeError
)
{
    public string Output => Composite.Outputs[0];
}
