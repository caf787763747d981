using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>What one axis of the unit cube decides: an input of a network, or one step of a series.</summary>
/// <param name="Input">The input. A step is a number that is named after its column.</param>
/// <param name="Position">The position of its input, or of its series, among the network's.</param>
/// <param name="Slot">The position of its first number in a point.</param>
/// <param name="IsStep">Whether it is a step of a series.</param>
internal sealed record InputAxis(Input Input, int Position, int Slot, bool IsStep)
{
    public int Width { get; } = Input.NumberNames.Count;

    /// <summary>The name and the slot of each of its numbers.</summary>
    public IEnumerable<(string Name, int Slot)> Numbers => Input.NumberNames.Select((name, k) => (name, Slot + k));

    /// <param name="inputs">A network's inputs, with each series as a field.</param>
    /// <param name="steps">By series, the number that one step takes.</param>
    public static InputAxis[] Of(IEnumerable<Input> inputs, IReadOnlyDictionary<string, Input> steps)
    {
        List<InputAxis> axes = [];
        foreach ((int position, Input input) in inputs.Index())
        {
            Input? step = steps.GetValueOrDefault(input.Name);
            foreach (Input one in step is null ? [input] : input.Columns.Select(step.Renamed))
                axes.Add(new(one, position, axes is [.., var last] ? last.Slot + last.Width : 0, step is not null));
        }

        return [.. axes];
    }
}
