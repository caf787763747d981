using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>
/// The centre of each group takes each regressor's mean. It keeps the visit, with the variance and the tangent there,
/// for the group's members and for reading the outputs.
/// </summary>
/// <param name="program">The program.</param>
/// <param name="dependence">The traits of its registers.</param>
/// <param name="isDrawn">By call, whether the members will call it too.</param>
/// <param name="meanOnly">Whether only the outputs' means are wanted.</param>
internal sealed class CentreFunctions(NetworkProgram program, Dependence dependence, bool[] isDrawn, bool meanOnly)
    : Functions(program)
{
    private readonly Slot[]?[] slots = new Slot[]?[program.Calls];

    /// <summary>The latest visit of a call in a group.</summary>
    public Visit this[Regress op, int group] => slots[op.Id]![group].Visit;

    [MethodImpl(Lanes.Hot)]
    public override void Call(Regress op, Frame frame)
    {
        frame.Write(op.Output);
        Slot[] own = slots[op.Id] ??= Lay(op, frame.Members);
        for (int group = 0; group < own.Length; group++)
        {
            ref Slot slot = ref own[group];
            if (slot.Call is not { } call)
                continue;
            if (frame.Ended is not null)
            {
                Mean(op, call, frame, group);
                continue;
            }

            int start = group * frame.Run;
            Visit visit = slot.Visit;
            if (slot.Twin < group)
                visit = own[slot.Twin].Visit;
            else if (slot.IsJoint)
                visit = Conditioned(op, call, frame, group, slot.Need);
            else
                visit.At(call.Regressor, call.Inputs, frame, start, frame.Run, slot.Need);
            if (slot.Twin == group && !slot.IsJoint && isDrawn[op.Id])
                visit.Given([], op.Source!, frame, start);
            if (slot.Visit != visit)
                slot.Visit = visit;
            Set(op, frame, group, visit);
        }
    }

    private Slot[] Lay(Regress op, Members members)
    {
        Slot[] own = new Slot[members.Groups];
        bool isJoint = isDrawn[op.Id] && op.Function.IsJoint;
        Dictionary<object, int> firsts = [];
        for (int group = 0; group < own.Length; group++)
        {
            int imputation = members.Imputation(group, op.Use);
            if (op.Calls[imputation] is not { } call)
                continue;

            // Groups with the same regressor at the same inputs share one visit.
            object key =
                dependence.IsFirst(op.Function) && !op.Function.IsStepped ? call.Regressor
                : dependence.Has(op.Features, Traits.Noisy) || isJoint ? group
                : imputation;
            bool hasTangent = isDrawn[op.Id] && dependence.UncertainAxes[op.Id][imputation].Length > 0;
            own[group] = new(
                isDrawn[op.Id] && op.Function.IsAnchored
                    ? call with
                    {
                        Regressor = call.Regressor.Anchored(null),
                    }
                    : call,
                (hasTangent ? Need.Slopes : 0) | (meanOnly && call.IsLinear && !isDrawn[op.Id] ? 0 : Need.Variance),
                isJoint,
                firsts.TryAdd(key, group) ? group : firsts[key],
                new()
            );
        }

        return own;
    }

    private record struct Slot(Call? Call, Need Need, bool IsJoint, int Twin, Visit Visit);
}
