using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>
/// What a user may ask about by name: one predicted number or, with no <paramref name="Column"/>, a whole field or
/// category.
/// </summary>
/// <param name="Name">The name.</param>
/// <param name="NetworkOutput">Its output.</param>
/// <param name="Column">Its position among that output's columns.</param>
internal sealed record Quantity(string Name, NetworkOutput NetworkOutput, int? Column)
{
    public Variable Variable => NetworkOutput.Variable;

    /// <summary>The registers whose variances add up to its own, with noise averaged out.</summary>
    public int[] Registers => Column is { } column ? [NetworkOutput.Expected[column]] : NetworkOutput.Factors;

    /// <summary>Every quantity of an emulator, by name.</summary>
    public static Dictionary<string, Quantity> All(Emulator emulator)
    {
        NetworkOutput[] networkOutputs = emulator.Program.Outputs;
        return networkOutputs
            .SelectMany(networkOutput =>
                networkOutput.Columns.Select((name, column) => new Quantity(name, networkOutput, column))
            )
            .Concat(
                networkOutputs.Select(networkOutput => new Quantity(networkOutput.Output.Name, networkOutput, null))
            )
            .DistinctBy(quantity => quantity.Name)
            .ToDictionary(quantity => quantity.Name);
    }

    public static Quantity Find(Emulator emulator, string name)
    {
        Dictionary<string, Quantity> all = All(emulator);
        return all[
            Spelling.Match(name, all.Keys)
                ?? throw new InputException($"'{name}' is not an output. {Spelling.Suggest(name, all.Keys)}")
        ];
    }

    /// <summary>Refuses a whole field or category.</summary>
    public static Quantity Number(Emulator emulator, string name)
    {
        Quantity found = Find(emulator, name);
        Guard.That(
            found.Column is not null,
            $"'{name}' is a {Words.Of(found.Variable.Kind)}, and one number is needed here. "
                + $"Name one of {Spelling.List(found.NetworkOutput.Columns)}."
        );
        return found;
    }
}
