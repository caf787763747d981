namespace Emulink.Graph;

/// <summary>The ways in which a network's models are joined, beyond each feeding the next.</summary>
/// <param name="Feedback">Each variable that is fed back, with its first guess.</param>
/// <param name="Steppings">The groups of models that are stepped through time.</param>
/// <param name="Blends">The outputs that are also emulated across their links.</param>
internal sealed record Couplings(IReadOnlyDictionary<string, double> Feedback, Stepping[] Steppings, Blend[] Blends)
{
    public static Couplings None { get; } = new(ValueDictionary<double>.Empty, [], []);

    /// <summary>
    /// For each name that is taken from a field, a stepped output or a series: that variable, and the position of the
    /// column in it. A range of columns has the position of its first, and its input says how many there are.
    /// </summary>
    public IReadOnlyDictionary<string, (string Output, int Column)> Columns { get; init; } =
        ValueDictionary<(string, int)>.Empty;

    public static Couplings Join(Couplings[] parts) =>
        new(
            parts.SelectMany(part => part.Feedback).DistinctBy(pair => pair.Key).ToDictionary(),
            [.. parts.SelectMany(part => part.Steppings)],
            [.. parts.SelectMany(part => part.Blends)]
        )
        {
            Columns = parts.SelectMany(part => part.Columns).DistinctBy(pair => pair.Key).ToDictionary(),
        };

    /// <summary>The variable that a name is a column of, or else the name itself.</summary>
    public string Whole(string name) => Columns.TryGetValue(name, out var link) ? link.Output : name;

    /// <summary>The steps of the model that gives an output.</summary>
    public TimeSteps? StepsOf(string output) => Array.Find(Steppings, stepping => stepping.Gives(output))?.Steps;

    /// <summary>An output as the models outside its steps see it.</summary>
    public Output Seen(Output output) => StepsOf(output.Name)?.OverTime(output) ?? output;

    /// <summary>No steps or blends, and only the feedback of these outputs.</summary>
    public Couplings LoopsAmong(IEnumerable<string> outputs) =>
        None with
        {
            Columns = Columns,
            Feedback = outputs.Intersect(Feedback.Keys).ToDictionary(name => name, name => Feedback[name]),
        };

    public Couplings Renamed(Func<string, string> rename) =>
        new(
            Feedback.ToDictionary(pair => rename(pair.Key), pair => pair.Value),
            Array.ConvertAll(Steppings, stepping => stepping.Renamed(rename)),
            Array.ConvertAll(Blends, blend => blend with { Composite = blend.Composite.Renamed(rename) })
        )
        {
            Columns = Columns
                .DistinctBy(pair => rename(pair.Key))
                .ToDictionary(pair => rename(pair.Key), pair => (rename(pair.Value.Output), pair.Value.Column)),
        };
}

/// <summary>The stepped models are known by the network's names for their outputs.</summary>
internal sealed record Stepping(TimeSteps Steps, string[] Outputs)
{
    private readonly HashSet<string> given = [.. Outputs];

    public bool Gives(string output) => given.Contains(output);

    public Stepping Renamed(Func<string, string> rename)
    {
        var carry = Steps.Carry.ToDictionary(pair => rename(pair.Key), pair => rename(pair.Value));
        return new(new(Steps.Count, carry) { Series = [.. Steps.Series.Select(rename)] }, [.. Outputs.Select(rename)]);
    }
}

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
