using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>
/// Each member draws a function from each regressor, and every lane calls it at its own inputs. The draw is exact where
/// each call is conditioned on the earlier ones, and nearly so where anchors fix the function.
/// </summary>
/// <param name="program">The program.</param>
/// <param name="isJoint">Whether a function's calls are conditioned on each other.</param>
/// <param name="anchored">Gives the anchored regressor of a call, or null for one that has none.</param>
internal sealed class DrawnFunctions(
    NetworkProgram program,
    Func<Function, bool> isJoint,
    Func<Regress, IRegressor, IRegressor?> anchored
) : Functions(program)
{
    private readonly Dictionary<(Function, int Group), double[]> anchorNormals = [];
    private readonly Stack<double[]> idle = [];
    private readonly Visit alone = new();
    private double[] spare = [];

    /// <summary>For members that are each used at so many points, at the least cost that is nearly exact.</summary>
    public static DrawnFunctions For(NetworkProgram program, int points)
    {
        bool IsAnchored(Function function) => function.IsAnchored && function.Calls * points > Function.MostConditioned;
        return new(
            program,
            function => function.Calls * points > 1,
            (op, regressor) => IsAnchored(op.Function) ? regressor.Anchored(null) : null
        );
    }

    public override void Forget()
    {
        base.Forget();
        foreach (double[] normals in anchorNormals.Values)
            idle.Push(normals);
        anchorNormals.Clear();
    }

    [MethodImpl(Lanes.Hot)]
    public override void Call(Regress op, Frame frame)
    {
        frame.Write(op.Output);
        for (int group = 0; group < frame.Members.Groups; group++)
        {
            if (op.Calls[frame.Members.Imputation(group, op.Use)] is not { } call)
                continue;
            if (frame.Members.Errs(op.Use))
                Draw(op, call, frame, group);
            else
                Mean(op, call, frame, group);
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void Draw(Regress op, Call call, Frame frame, int group)
    {
        int start = group * frame.Run;
        IRegressor? fixedBy = anchored(op, call.Regressor);
        Visit visit =
            fixedBy is null && isJoint(op.Function)
                ? Conditioned(op, call, frame, group, Need.Variance)
                : alone
                    .At(fixedBy ?? call.Regressor, call.Inputs, frame, start, frame.Run, Need.Variance)
                    .Given([], op.Source!, frame, start);
        Set(op, frame, group, visit);
        int size = frame.Members.Size;
        if (visit.Normals.Length < size)
            visit.Normals = new double[size];
        frame.Normals(op.Source!, frame.Time, group).CopyTo(visit.Normals);
        double[] anchors = visit.Sites.Anchors > 0 ? AnchorNormals(op.Function, frame, group, visit.Sites.Anchors) : [];
        Span<double> result = frame[op.Output, group];
        ReadOnlySpan<Visit> earlier = visit.Earlier;
        for (int lane = 0, member = 0; lane < result.Length; lane++, member = member + 1 < size ? member + 1 : 0)
        {
            if (frame.Ended?[start + lane] == true)
                continue;
            ReadOnlySpan<double> weights = visit.Weights(lane);
            Span<double> partials = frame.Tape is { } tape
                ? tape.Gather(
                    frame.Nodes[op.Output] + start + lane,
                    visit.WeightNode + (lane * weights.Length),
                    weights.Length
                )
                : default;
            double error =
                anchors.Length == 0
                    ? 0
                    : Vectors.Dot(visit.Sites.Loadings(lane), anchors.AsSpan(member * visit.Sites.Anchors));
            for (int j = 0; j < weights.Length; j++)
            {
                double normal = (j < earlier.Length ? earlier[j] : visit).Normals[member];
                error += weights[j] * normal;
                if (!partials.IsEmpty)
                    partials[j] = normal;
            }

            result[lane] += error;
        }
    }

    /// <summary>Member after member. They are the same at every step, and so are kept.</summary>
    private double[] AnchorNormals(Function function, Frame frame, int group, int count)
    {
        if (anchorNormals.TryGetValue((function, group), out double[]? kept))
            return kept;
        int size = frame.Members.Size;
        kept = idle.TryPop(out kept) && kept.Length >= count * size ? kept : new double[IRegressor.MostAnchors * size];
        ReadOnlySpan<double> normals = frame.Members.Normals(function.Anchors, 0, count, group, ref spare);
        for (int anchor = 0; anchor < count; anchor++)
        {
            for (int member = 0; member < size; member++)
                kept[(member * count) + anchor] = normals[(anchor * size) + member];
        }

        return anchorNormals[(function, group)] = kept;
    }
}
