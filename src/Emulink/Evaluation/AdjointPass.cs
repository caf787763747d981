using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>
/// The derivatives of the very numbers that a <see cref="MomentPass"/> gives. The pass runs once with a tape. A reverse
/// sweep then gives one number by all the inputs; where the inputs are fewer than the numbers, forward sweeps over the
/// same tape give the same for less.
/// </summary>
internal static class AdjointPass
{
    /// <summary>By mean and then by standard deviation, a row of derivatives by some input registers, at one point.</summary>
    /// <remarks>Where a standard deviation is 0 it is least, and its derivative is given as 0.</remarks>
    public static double[] Jacobian(
        MomentQuery query,
        IReadOnlyList<NetworkOutput> outputs,
        int[] slots,
        Points points,
        int point
    )
    {
        MomentPass pass = query.Rent();
        Tape tape = pass.Workspace.Get<Tape>();
        tape.Reset(query.Lanes);
        int inputs = tape.New(points.Means.Length);
        pass.Run(points, point, 1, tape, inputs);
        int width = outputs.Sum(output => output.Values.Length);
        (int Node, double Factor)[] results = new (int, double)[2 * width];
        int next = 0;
        foreach (NetworkOutput output in outputs)
        {
            Summary summary = pass.Read(output, 0);
            for (int column = 0; column < output.Values.Length; column++, next++)
            {
                double sd = Math.Sqrt(summary.Variances[column]);
                results[next] = (summary.Node + column, double.IsNaN(summary.Means[column]) ? double.NaN : 1);
                results[width + next] = (summary.Node + output.Values.Length + column, sd == 0 ? 0 : 0.5 / sd);
            }
        }

        double[] jacobian = new double[results.Length * slots.Length];
        Span<double> derivatives = tape.Derivatives;
        for (int r = 0; r < results.Length && results.Length <= slots.Length; r++)
        {
            derivatives[results[r].Node] = 1;
            tape.Reverse();
            for (int k = 0; k < slots.Length; k++)
                jacobian[(r * slots.Length) + k] = results[r].Factor * derivatives[inputs + slots[k]];
            derivatives.Clear();
        }

        for (int k = 0; k < slots.Length && results.Length > slots.Length; k++)
        {
            derivatives[inputs + slots[k]] = 1;
            tape.Forward();
            for (int r = 0; r < results.Length; r++)
                jacobian[(r * slots.Length) + k] = results[r].Factor * derivatives[results[r].Node];
            derivatives.Clear();
        }

        query.Return(pass);
        return jacobian;
    }
}
