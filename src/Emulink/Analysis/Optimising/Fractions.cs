using Emulink.Graph;
using Emulink.Networks;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>Warns of a best point that gives a fraction to what is probably a whole number.</summary>
internal static class Fractions
{
    public static IEnumerable<string> At(Table best, InputSpace space, Emulator emulator) =>
        space
            .Free.Select(free => free.Input)
            .Where(input => input.Variable.IsNumber && !double.IsInteger(best[input.Name][0]))
            .Select(input => InputSampler.DeclaredName(emulator.Network, input))
            .Distinct()
            .Where(name => emulator.Uses.Any(use => IsWhole(name, use, emulator.ModelOf(use).Model)))
            .Select(name =>
                $"'{name}' is a whole number in every run, but not at the best point. If it must be, fit with "
                + $"--integer-inputs {name} (in a network file, type: integer)."
            );

    /// <summary>Whole values that seldom repeat are more likely rounded measurements.</summary>
    private static bool IsWhole(string name, Use use, Model model) =>
        Array.IndexOf(use.Inputs, name) is >= 0 and int k
        && model.Runs.Has(model.Inputs[k].Name)
        && model.Runs[model.Inputs[k].Name] is var values
        && values.All(double.IsInteger)
        && values.Distinct().Count() <= values.Count / 2;
}
