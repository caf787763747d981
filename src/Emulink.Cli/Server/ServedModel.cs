using Emulink.Numerics;

namespace Emulink.Cli;

/// <summary>
/// An emulator as one input vector and two output vectors, the means and the standard deviations. Safe to share between
/// threads.
/// </summary>
internal sealed class ServedModel(Emulator emulator)
{
    public const string Name = "emulator";

    private readonly (string Name, Input Input)[] inputs =
    [
        .. emulator.Inputs.SelectMany(input => input.TableColumns.Select(name => (name, input))),
    ];
    private readonly string[] outputs = Assignments.Predicted(emulator);

    public int InputSize => inputs.Length;

    public int OutputSize => outputs.Length;

    /// <summary>The order of the vectors, in words.</summary>
    public string Describe() =>
        $"It takes {Spelling.List([.. inputs.Select(one => one.Name)], most: 40)}.\n"
        + string.Concat(
            emulator
                .Inputs.Where(input => input.IsCategory)
                .Select(input =>
                    $"For '{input.Name}', send "
                    + $"{string.Join(", ", input.Classes.Select((name, c) => $"{c} for {name}"))}.\n"
                )
        )
        + $"It gives the means, and then the standard deviations, of {Spelling.List(outputs, most: 40)}.";

    public double[][] Evaluate(double[] point)
    {
        double[] means = new double[OutputSize];
        double[] variances = new double[OutputSize];
        emulator.Predict(point, means, variances);
        return [means, Array.ConvertAll(variances, Math.Sqrt)];
    }

    /// <summary>The Jacobian of one output vector, transposed, times some weights. A category's entry is 0.</summary>
    public double[] Gradient(double[] point, int vector, double[] weights)
    {
        double[][] jacobian = Jacobian(point, vector);
        double[] sum = new double[inputs.Count(one => !one.Input.IsCategory)];
        int next = 0;
        for (int o = 0; o < jacobian.Length; o++)
            Vectors.AddScaled(sum, weights[o], jacobian[o]);
        return Array.ConvertAll(inputs, one => one.Input.IsCategory ? 0 : sum[next++]);
    }

    /// <summary>That Jacobian times a direction.</summary>
    public double[] Apply(double[] point, int vector, double[] direction)
    {
        double[] numeric = [.. direction.Where((_, k) => !inputs[k].Input.IsCategory)];
        return Array.ConvertAll(Jacobian(point, vector), row => Vectors.Dot(row, numeric));
    }

    private double[][] Jacobian(double[] point, int vector)
    {
        // A point is refused as it would be by Evaluate.
        emulator.Predict(point, new double[OutputSize], []);
        Table row = new(
            inputs.Select(one => one.Name),
            inputs.Select(
                (one, k) =>
                    one.Input.IsCategory ? (string[])[one.Input.Classes[(int)point[k]]] : (Array)(double[])[point[k]]
            )
        );
        return emulator.Differentiate(row, new() { Threads = 1 }).Jacobian(ofSd: vector == 1, 0);
    }
}
