using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink;

/// <summary>
/// How the predicted means and standard deviations change with the network's numeric inputs, in the user's units.
/// </summary>
public sealed class Gradients
{
    // By point: the means and then the standard deviations, each by every input.
    private readonly double[][] jacobians;

    internal Gradients(Evaluator evaluator, NetworkOutput[] outputs, Points points, Workers workers)
    {
        (string Name, int Slot)[] inputs =
        [
            .. evaluator.Program.Inputs.Where(one => !one.Input.IsCategory).SelectMany(one => one.Numbers),
        ];
        Inputs = Array.ConvertAll(inputs, input => input.Name);
        Names = [.. outputs.SelectMany(output => output.Columns)];
        long cells = 2L * inputs.Length * points.Count * Names.Count;
        Guard.That(
            cells <= Limits.Cells,
            $"These gradients take {cells:N0} numbers, and the limit is {Limits.Cells:N0}. Ask for fewer points at a time."
        );
        MomentQuery query = evaluator.Moments(new(outputs) { Uncertain = points.Uncertain });
        int[] slots = Array.ConvertAll(inputs, input => input.Slot);
        jacobians = workers.Map(points.Count, point =>
            AdjointPass.Jacobian(query.At(points, point), outputs, slots, points, point)
        );
    }

    /// <summary>The inputs that are numbers, and the columns of those that are fields.</summary>
    public IReadOnlyList<string> Inputs { get; }

    /// <summary>The numbers that are predicted, as in <see cref="Prediction.Names"/>.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>At each point, the derivative of a mean by an input.</summary>
    public IReadOnlyList<double> Mean(string name, string input) => Find(ofSd: false, name, input).AsReadOnly();

    /// <summary>At each point, the derivative of a standard deviation, simulator noise included, by an input.</summary>
    public IReadOnlyList<double> Sd(string name, string input) => Find(ofSd: true, name, input).AsReadOnly();

    /// <summary>
    /// The derivatives of the means or of the standard deviations at one point, by name and then by input.
    /// </summary>
    internal double[][] Jacobian(bool ofSd, int point) =>
        Array.ConvertAll(Arrays.Indices(Names.Count), name =>
            jacobians[point].AsSpan(Row(ofSd, name), Inputs.Count).ToArray()
        );

    private static int Position(IReadOnlyList<string> known, string name, string what)
    {
        int position = known.TakeWhile(other => other != name).Count();
        Guard.That(position < known.Count, $"'{name}' is not {what}. {Spelling.Suggest(name, known)}");
        return position;
    }

    private int Row(bool ofSd, int name) => ((ofSd ? Names.Count : 0) + name) * Inputs.Count;

    private double[] Find(bool ofSd, string name, string input)
    {
        int cell =
            Row(ofSd, Position(Names, Guard.NotNull(name), "a number that is predicted"))
            + Position(Inputs, Guard.NotNull(input), "a numeric input");
        return Array.ConvertAll(jacobians, jacobian => jacobian[cell]);
    }
}
