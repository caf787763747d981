using System.Runtime.CompilerServices;
using Emulink.Formulas;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>
/// The one interpreter: it runs operations on the lanes of a frame. Beside each value stand its partial derivatives,
/// which go on the frame's tape if it has one.
/// </summary>
internal static class ValuePass
{
    /// <summary>Each operation runs on the frame's centre first, if it has one.</summary>
    public static void Run(Op[] ops, Frame frame)
    {
        foreach (Op op in ops)
            RunWithCentre(op, frame);
    }

    public static void RunWithCentre(Op op, Frame frame)
    {
        if (frame.Centre is { } centre && op is not (Loop or Scan))
            Run(op, centre);
        Run(op, frame);
    }

    [MethodImpl(Lanes.Hot)]
    public static void Run(Op op, Frame frame)
    {
        if (frame.Like is { } like && op is Regress or Loop or Scan && TryCopy(op, like, frame))
            return;
        switch (op)
        {
            case Affine affine:
                Run(affine, frame);
                break;
            case Regress regress:
                frame.Functions.Call(regress, frame);
                break;
            case Observe observe:
                ObservePass.Run(observe, frame);
                break;
            case Elementwise elementwise:
                Run(elementwise, frame);
                break;
            case Clamp clamp:
                Run(clamp, frame);
                break;
            case Normal normal:
                Run(normal, frame);
                break;
            case Scatter scatter:
                Run(scatter, frame);
                break;
            case Loop loop:
                frame.Workspace.Get<LoopPass>().Run(loop, frame);
                break;
            default:
                frame.Workspace.Get<ScanPass>().Run((Scan)op, frame);
                break;
        }
    }

    private static bool TryCopy(Op op, Frame like, Frame frame)
    {
        foreach (int input in op.Inputs)
        {
            if (!frame[input].SequenceEqual(like[input]))
                return false;
        }

        foreach (int output in op.Outputs)
            like[output].CopyTo(frame.Write(output));
        return true;
    }

    [MethodImpl(Lanes.Hot)]
    private static void Run(Affine op, Frame frame)
    {
        Span<double> result = frame.Write(op.Output);
        Vectors.Fill(result, op.Offset);
        for (int k = 0; k < op.Inputs.Length; k++)
        {
            Vectors.AddScaled(result, op.Weights[k], frame[op.Inputs[k]], op.Centres?[k] ?? 0);
            frame.Tape?.Each(frame.Nodes[op.Output], frame.Nodes[op.Inputs[k]], frame.Count).Fill(op.Weights[k]);
        }
    }

    [MethodImpl(Lanes.Hot)]
    private static void Run(Clamp op, Frame frame)
    {
        Span<double> result = frame.Write(op.Output);
        ReadOnlySpan<double> input = frame[op.Inputs[0]];
        (double least, double most) = op.Bounds;
        for (int lane = 0; lane < result.Length; lane++)
            result[lane] = Math.Min(Math.Max(input[lane], least), most);
        if (frame.Tape is not { } tape)
            return;
        Span<double> slopes = tape.Each(frame.Nodes[op.Output], frame.Nodes[op.Inputs[0]], result.Length);
        for (int lane = 0; lane < result.Length; lane++)
            slopes[lane] = result[lane] == input[lane] ? 1 : 0;
    }

    private static void Run(Scatter op, Frame frame)
    {
        frame.Write(op.Output).Clear();
        for (int run = 0; frame.Members is Ensemble members && run < members.Groups * frame.Points; run++)
        {
            (int group, int point) = Math.DivRem(run, frame.Points);
            double[] weights = members.WeightsWithin(group);
            ReadOnlySpan<double> values = frame[op.Inputs[0], group, point];
            double mean = values[0] + Vectors.Excess(weights, values, values[0]);
            double sd = Math.Sqrt(Vectors.Covariance(weights, values, mean, values, mean));
            frame[op.Output, group, point].Fill(sd);
            if (frame.Tape is not { } tape)
                continue;
            (int node, int start) = (tape.New(), run * weights.Length);
            Span<double> partials = tape.Gather(node, frame.Nodes[op.Inputs[0]] + start, weights.Length);
            Vectors.SetProducts(partials, 1 / sd, weights, values, mean);
            tape.Spread(frame.Nodes[op.Output] + start, node, weights.Length).Fill(1);
        }
    }

    private static void Run(Normal op, Frame frame)
    {
        Span<double> result = frame.Write(op.Output);
        result.Clear();
        for (int group = 0; group < frame.Members.Groups && frame.Members.Errs(op.Use); group++)
        {
            ReadOnlySpan<double> normals = frame.Normals(op.Source!, op.Index, group);
            for (int point = 0; point < frame.Points; point++)
                normals.CopyTo(frame[op.Output, group, point]);
        }
    }

    /// <summary>A fold takes its own result so far as its first number.</summary>
    [MethodImpl(Lanes.Hot)]
    private static void Run(Elementwise op, Frame frame)
    {
        Operator function = op.Operator;
        int[] inputs = op.Inputs;
        Span<int> taken = [inputs[0], inputs[Math.Min(1, function.Arity - 1)], inputs[function.Arity - 1]];
        for (int next = function.Arity; next <= inputs.Length; next++)
        {
            ReadOnlySpan<double> a = frame[taken[0]];
            ReadOnlySpan<double> b = frame[taken[1]];
            ReadOnlySpan<double> c = frame[taken[2]];
            int before = frame.Tape is null ? 0 : frame.Nodes[taken[0]];
            Span<double> result = frame.Write(op.Output);
            for (int k = 0; k < function.Arity && frame.Tape is { } tape; k++)
            {
                Span<double> slopes = tape.Each(
                    frame.Nodes[op.Output],
                    k == 0 ? before : frame.Nodes[taken[k]],
                    a.Length
                );
                for (int lane = 0; lane < a.Length; lane++)
                {
                    (double first, double second, double third) = function.Slopes(a[lane], b[lane], c[lane]);
                    slopes[lane] =
                        k == 0 ? first
                        : k == 1 ? second
                        : third;
                }
            }

            for (int lane = 0; lane < result.Length; lane++)
                result[lane] = function.Value(a[lane], b[lane], c[lane]);
            if (next < inputs.Length)
                (taken[0], taken[1]) = (op.Output, inputs[next]);
        }
    }
}
