using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>One thread's frames for one part of a network: the centres, and the members around them.</summary>
internal sealed class MomentPart
{
    private readonly CentreFunctions visits;
    private readonly Frame centre;
    private readonly Frame members;
    private readonly ClosedFormPass? closedForm;
    private int[] rows = [];

    public MomentPart(MomentPlan plan, Workspace workspace)
    {
        Plan = plan;
        visits = new(plan.Program, plan.Dependence, plan.IsCallDrawn, plan.Request.MeanOnly);
        centre = new(plan.Program, visits, workspace);
        members = new(plan.Program, new ExpandedFunctions(plan, visits), workspace) { Centre = centre };
        closedForm = plan.IsClosedForm ? new(plan, centre, new(plan.Program, visits, workspace)) : null;
    }

    public MomentPlan Plan { get; }

    /// <summary>On a tape, the inputs are the nodes from <paramref name="inputs"/> on, and there is one point.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Run(Points points, int start, int count, Tape? tape, int inputs)
    {
        centre.Begin(Plan.Ensemble.Centres, count, tape);
        if (closedForm is not null)
        {
            closedForm.Run(points, RowsFrom(start, count, 1));
            return;
        }

        members.Begin(Plan.Ensemble, count, tape);
        Load(centre, Plan.Centre.Inputs, points, start, inputs);
        Load(members, Plan.Drawn.Inputs, points, start, inputs);
        Op[] ops = Plan.Centre.Ops;
        for (int k = 0; k < ops.Length; k++)
        {
            if (Plan.IsDrawn[k])
                ValuePass.RunWithCentre(ops[k], members);
            else
                ValuePass.Run(ops[k], centre);
        }
    }

    public Reading ReadingAt(int point, Traits traits) =>
        new(closedForm is null ? members : centre, closedForm?.Variances, Plan.Ensemble, point, traits);

    /// <summary>At a certain point a regressor's moments are its own, and otherwise they are its members'.</summary>
    [MethodImpl(Lanes.Inline)]
    public void LoadLatents(in Reading reading, Observe op, int count, int imputation, int group, GroupMoments into)
    {
        bool isCertain = closedForm is null && (reading.Traits & Traits.Noisy) == 0;
        for (int k = 0; k < count; k++)
            isCertain &= Plan.Dependence.UncertainAxes[op.Latents[k].Id][imputation].Length == 0;
        if (!isCertain)
        {
            into.Load(reading, op.Inputs.AsSpan(0, count), group);
            return;
        }

        double mass = reading.ShareOf(reading.GroupOf(group));
        for (int k = 0; k < count; k++)
        {
            Visit visit = visits[op.Latents[k], reading.GroupOf(group)];
            mass = double.IsNaN(into.Mean(k, group) = visit.Sites.Means[reading.Point]) ? 0 : mass;
            into.Variance(k, group) = visit.Sites.Variances[reading.Point];
            into.Tape?.Add(into.Nodes(k, group), (visit.MeanNode, visit.VarianceNode), MomentJacobian.Scaling(1));
        }

        into.SetMass(group, mass);
    }

    /// <summary>A register's mean over the centres. Those of steps leave the runs at different times, so one stands for all.</summary>
    [MethodImpl(Lanes.Hot)]
    public double Typical(int register, bool isStepped, int point)
    {
        (double sum, double total) = (0, 0);
        double[] cells = centre.Cells(register);
        for (
            int group = 0, lane = point;
            group < centre.Members.Groups && !(isStepped && total > 0);
            group++, lane += centre.Run
        )
        {
            double weight =
                Plan.Ensemble.WeightOf(group)
                * (centre.Members.Cases.AreWeighted ? centre.Cells(centre.Probability)[lane] : 1);
            (sum, total) = double.IsNaN(cells[lane]) ? (sum, total) : (sum + (weight * cells[lane]), total + weight);
        }

        return sum / total;
    }

    [MethodImpl(Lanes.Inline)]
    private void Load(Frame frame, int[] slots, Points points, int start, int inputs)
    {
        frame.Functions.Forget();
        if (slots.Length > 0)
            frame.Load(slots, points, RowsFrom(start, frame.Points, frame.Members.Size));
        foreach (int slot in frame.Tape is null ? [] : slots)
            frame.Tape!.Spread(frame.Nodes[slot], inputs + slot, frame.Count).Fill(1);
    }

    private Span<int> RowsFrom(int start, int count, int each)
    {
        Span<int> all = Arrays.Room(ref rows, count * each);
        for (int point = 0; point < count; point++)
            all.Slice(point * each, each).Fill(start + point);
        return all;
    }
}
