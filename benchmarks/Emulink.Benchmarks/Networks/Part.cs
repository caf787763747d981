using System.Runtime.CompilerServices;

namespace Emulink.Benchmarks;

/// <summary>One model of a <see cref="KnownNetwork"/>.</summary>
/// <param name="Name">The model's name.</param>
/// <param name="Inputs">Its inputs.</param>
/// <param name="Outputs">Its outputs.</param>
/// <param name="Run">From the inputs to the outputs.</param>
internal sealed record Part(string Name, string[] Inputs, string[] Outputs, Func<double[], double[]> Run)
{
    /// <summary>The same function as a formula, if the network file gives it in place of runs.</summary>
    public string? Formula { get; init; }

    /// <summary>Whether the network file says that its outputs are never negative.</summary>
    public bool DeclaresFloor { get; init; }

    /// <summary>The function's parameters name the inputs. It gives a number, or a tuple for several outputs.</summary>
    public static Part Of(string name, string outputs, Delegate function) =>
        new(name, [.. function.Method.GetParameters().Select(input => input.Name!)], outputs.Split(' '), inputs =>
            function.DynamicInvoke([.. inputs.Cast<object>()]) switch
            {
                ITuple several => [.. Enumerable.Range(0, several.Length).Select(k => (double)several[k]!)],
                var one => [(double)one!],
            }
        );

    /// <summary>Adds its outputs to the values.</summary>
    public void Apply(Dictionary<string, double> values)
    {
        foreach ((string name, double value) in Outputs.Zip(Run(Array.ConvertAll(Inputs, input => values[input]))))
            values[name] = value;
    }
}
