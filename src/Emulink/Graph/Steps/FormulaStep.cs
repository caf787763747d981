using Emulink.Formulas;
using Emulink.Variables;

namespace Emulink.Graph;

/// <summary>
/// A name in a formula, with its slots: a number's, a field's columns, or a field's coefficients on a basis.
/// </summary>
internal sealed record Argument(string Name, int[] Slots, FieldBasis? Basis, Output? Source);

/// <summary>One formula.</summary>
internal sealed class FormulaStep(Term formula, Argument[] arguments)
    : FunctionStep([.. arguments.SelectMany(argument => argument.Slots)])
{
    public override double Cost => 3 * formula.Size;

    public override void Evaluate(double[][] values, double[][] results, int count)
    {
        Dictionary<string, double[][]> named = [];
        int start = 0;
        foreach ((string name, int[] slots, FieldBasis? basis, Output? source) in arguments)
        {
            double[][] own = values[start..(start += slots.Length)];
            own = basis?.Restore(own, count) ?? own;
            named[name] = source is { IsBounded: true }
                ? Array.ConvertAll(own, column => Array.ConvertAll(column, value => source.Clamp(value)))
                : own;
        }

        double[] found = formula.Evaluate(name => named[name], count)[0];
        for (int i = 0; i < count; i++)
            results[0][i] = Math.Abs(found[i]) <= Limits.Magnitude ? found[i] : double.NaN;
    }
}
