using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>Where a loop's members are in finding their fixed points.</summary>
internal enum Stage
{
    /// <summary>Outside any loop: each call decides for itself whether its tangent will do.</summary>
    Free,

    /// <summary>Every call takes its tangent, and notes whether that did.</summary>
    Tangents,

    /// <summary>Every call keeps to what it noted, so that the map being solved does not change.</summary>
    Fixed,
}

/// <summary>
/// The members of a group share one visit of each regressor, at their centre. Each takes the error there, and follows
/// the tangent to its own inputs (the delta method). Where the inputs are too wide for that, each member calls the
/// regressor itself. Between the two they are blended, so that every answer stays smooth.
/// </summary>
internal sealed class ExpandedFunctions(MomentPlan plan, CentreFunctions centres) : Functions(plan.Program)
{
    /// <summary>
    /// The share of the variance that the tangent may be estimated to leave out. At twice this, it is given up. The
    /// estimate runs high: beside members that all make their own calls, 99% of sds were then within 4%.
    /// </summary>
    private const double MostRemainder = 0.05;

    /// <summary>The same where a small share of the sd shows: in a difference of two calls, or behind a wide input.</summary>
    private const double StrictRemainder = 0.002;

    /// <summary>The variance grows as fast as its bound only beside a run, and on average at about this share of it.</summary>
    private const double GrowthShare = 0.3;

    private readonly (double Share, int Node)[][] widths = Arrays.Filled<(double, int)[]>(plan.Program.Calls, []);
    private readonly Visit[] own = [.. Enumerable.Range(0, Function.MostConditioned).Select(_ => new Visit())];
    private double[] errors = [];
    private double[] changes = [];
    private double[] spreads = [];
    private double[] spare = [];
    private bool isAnyWide;

    public Stage Stage { get; set; }

    /// <summary>Ends <see cref="Stage.Tangents"/>. False if they were good enough everywhere.</summary>
    public bool Fix()
    {
        (bool wasWide, isAnyWide, Stage) = (isAnyWide, false, Stage.Fixed);
        return wasWide;
    }

    [MethodImpl(Lanes.Hot)]
    public override void Call(Regress op, Frame frame)
    {
        Span<double> result = frame.Write(op.Output);
        Ensemble members = (Ensemble)frame.Members;
        int size = members.Size;
        Arrays.Room(ref widths[op.Id], members.Groups * frame.Points);
        Span<double> error = Arrays.Room(ref errors, size);
        for (int group = 0; group < members.Groups; group++)
        {
            int imputation = members.Imputation(group, op.Use);
            if (op.Calls[imputation] is not { } call)
                continue;
            Visit visit = centres[op, group];
            int[] axes = plan.Dependence.UncertainAxes[op.Id][imputation];
            ReadOnlySpan<double> normals = frame.Normals(op.Source!, frame.Time, group);
            for (int point = 0; point < frame.Points; point++)
            {
                Place place = new(op, call, visit, group, point, (group * frame.Run) + (point * size));
                if (frame.Ended is { } ended && !ended.AsSpan(place.Start, size).Contains(false))
                    continue;
                int errorNode = FindErrors(place, frame, normals, error);
                if (axes.Length > 0)
                {
                    Expand(place, frame, axes, errorNode);
                    continue;
                }

                Span<double> values = result.Slice(place.Start, size);
                Vectors.Fill(values, visit.Sites.Means[point]);
                Vectors.AddScaled(values, 1, error);
                frame.Tape?.Spread(frame.Nodes[op.Output] + place.Start, visit.MeanNode, size).Fill(1);
                frame.Tape?.Each(frame.Nodes[op.Output] + place.Start, errorNode, size).Fill(1);
            }
        }
    }

    /// <summary>Each member's error at the centre. Returns their first node.</summary>
    [MethodImpl(Lanes.Inline)]
    private int FindErrors(in Place place, Frame frame, ReadOnlySpan<double> normals, Span<double> error)
    {
        Visit visit = place.Visit;
        ReadOnlySpan<double> weights = visit.Weights(place.Point);
        Tape? tape = frame.Tape;
        int node = tape?.New(error.Length) ?? 0;
        Vectors.Fill(error, 0);
        for (int j = 0; j < weights.Length; j++)
        {
            ReadOnlySpan<double> own =
                j < weights.Length - 1
                    ? frame.Members.Normals(visit.Earlier[j].Source, 0, 1, place.Group, ref spare)
                    : normals;
            Vectors.AddScaled(error, weights[j], own);
            if (tape is not null)
                own.CopyTo(tape.Spread(node, visit.WeightNode + j, error.Length));
        }

        if (visit.Sites.Anchors > 0)
            AddAnchors(place, frame, error, node);
        return node;
    }

    [MethodImpl(Lanes.Hot)]
    private void AddAnchors(in Place place, Frame frame, Span<double> error, int node)
    {
        Sites sites = place.Visit.Sites;
        ReadOnlySpan<double> normals = AnchorNormals(place, frame, sites.Anchors);
        Vectors.AddCombination(error, sites.Loadings(place.Point), normals);
        for (int axis = 0; axis < sites.Axes && frame.Tape is { } tape; axis++)
        {
            Span<double> partials = tape.Spread(node, place.Visit.InputNode(axis), error.Length);
            partials.Clear();
            Vectors.AddCombination(partials, sites.LoadingSlopes(place.Point, axis), normals);
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void Expand(in Place place, Frame frame, int[] axes, int errorNode)
    {
        (Regress op, Call call, Visit visit, int group, int point, int start) = place;
        int size = frame.Members.Size;
        Tape? tape = frame.Tape;
        Span<double> change = Arrays.Room(ref changes, size);
        ReadOnlySpan<double> slopes = visit.Sites.Slopes(point);
        int changeNode = tape?.New(size) ?? 0;
        Vectors.Fill(change, 0);
        foreach (int axis in axes)
        {
            ReadOnlySpan<double> inputs = frame.Cells(call.Inputs[axis]).AsSpan(start, size);
            double centre = frame.Centre!.Cells(call.Inputs[axis])[(group * frame.Points) + point];
            Vectors.AddScaled(change, slopes[axis], inputs, centre);
            if (tape is null)
                continue;
            tape.Each(changeNode, frame.Nodes[call.Inputs[axis]] + start, size).Fill(slopes[axis]);
            tape.Spread(changeNode, visit.InputNode(axis), size).Fill(-slopes[axis]);
            Span<double> offsets = tape.Spread(changeNode, visit.SlopeNode + axis, size);
            offsets.Clear();
            Vectors.AddScaled(offsets, 1, inputs, centre);
        }

        ref (double Share, int Node) width = ref widths[op.Id][(group * frame.Points) + point];
        if (Stage != Stage.Fixed && frame.Ended is null && !plan.Request.IsLinearised)
            width = Measure(place, frame, axes, change, changeNode);
        isAnyWide |= Stage == Stage.Tangents && frame.Ended is null && width.Share > 0;
        double share = Stage == Stage.Tangents ? 0 : width.Share;
        Span<double> values = frame.Cells(op.Output).AsSpan(start, size);
        ReadOnlySpan<double> error = errors.AsSpan(0, size);
        Vectors.AddScaled(change, 1, error);
        if (share == 0)
        {
            Vectors.Fill(values, visit.Sites.Means[point]);
            Vectors.AddScaled(values, 1, change);
        }

        int node = tape is null ? 0 : frame.Nodes[op.Output] + start;
        if (tape is not null && share < 1)
        {
            tape.Spread(node, visit.MeanNode, size).Fill(1 - share);
            tape.Each(node, changeNode, size).Fill(1 - share);
            tape.Each(node, errorNode, size).Fill(1 - share);
        }

        if (share > 0)
            Blend(place, frame, width);
    }

    /// <summary>
    /// The share of the answer that the members' own calls give. With the inputs' mean squares s about the centre, the
    /// second order adds about ¾ Σ H² s s′ to the mean square, and the variance grows with s too.
    /// </summary>
    [MethodImpl(Lanes.Hot)]
    private (double, int) Measure(in Place place, Frame frame, int[] axes, ReadOnlySpan<double> change, int changeNode)
    {
        (_, Call call, Visit visit, int group, int point, int start) = place;
        Ensemble members = (Ensemble)frame.Members;
        double[] weights = members.WeightsWithin(group);
        (double[][] curvatures, double[] growths) = call.Regressor.Roughness;
        Span<double> spread = Arrays.Room(ref spreads, 2 * axes.Length);
        Span<double> pulls = spread[axes.Length..];
        for (int k = 0; k < axes.Length; k++)
        {
            ReadOnlySpan<double> inputs = frame.Cells(call.Inputs[axes[k]]).AsSpan(start);
            double centre = frame.Centre!.Cells(call.Inputs[axes[k]])[(group * frame.Points) + point];
            double stretch = visit.Sites.Stretch(point, axes[k], centre).Factor;
            spread[k] = stretch * stretch * Vectors.Covariance(weights, inputs, centre, inputs, centre);
        }

        double remainder = 0;
        for (int k = 0; k < axes.Length; k++)
        {
            double second = 0;
            for (int l = 0; l < axes.Length; l++)
                second += 0.75 * curvatures[axes[k]][axes[l]] * spread[l];
            pulls[k] = (2 * second) + (GrowthShare * growths[axes[k]]);
            remainder += (pulls[k] - second) * spread[k];
        }

        double variance = visit.Sites.Variances[point] + Vectors.Covariance(weights, change, 0, change, 0);
        bool isStrict = place.Op.Function.IsJoint || plan.Request.Uncertain.Length > 0;
        double most = variance * (isStrict ? StrictRemainder : MostRemainder);
        double excess = (remainder / most) - 1;
        if (!(excess is > 0 and < 1))
            return (excess <= 0 ? 0 : 1, Tape.Constant);
        double share = excess * excess * (3 - (2 * excess));
        if (frame.Tape is not { } tape)
            return (share, Tape.Constant);
        int node = tape.New();
        double byRemainder = 6 * excess * (1 - excess) / most;
        double byVariance = -byRemainder * remainder / variance;
        tape.Add(node, visit.VarianceNode, byVariance);
        Vectors.SetProducts(tape.Gather(node, changeNode, weights.Length), 2 * byVariance, weights, change);
        for (int k = 0; k < axes.Length; k++)
        {
            int input = call.Inputs[axes[k]];
            ReadOnlySpan<double> inputs = frame.Cells(input).AsSpan(start);
            double centre = frame.Centre!.Cells(input)[group];
            (double stretch, double rate) = visit.Sites.Stretch(point, axes[k], centre);
            tape.Add(node, visit.InputNode(axes[k]), 2 * byRemainder * pulls[k] * spread[k] * rate);
            double factor = 2 * byRemainder * pulls[k] * stretch * stretch;
            Span<double> partials = tape.Gather(node, frame.Nodes[input] + start, weights.Length);
            Vectors.SetProducts(partials, factor, weights, inputs, centre);
            tape.Add(node, visit.InputNode(axes[k]), -factor * Vectors.Excess(weights, inputs, centre));
        }

        return (share, node);
    }

    /// <summary>Each member calls the regressor itself, given its earlier calls, and with the same normals.</summary>
    [MethodImpl(Lanes.Hot)]
    private void Blend(in Place place, Frame frame, (double Share, int Node) width)
    {
        (Regress op, _, Visit centre, int group, int point, int start) = place;
        int size = frame.Members.Size;
        int last = centre.Earlier.Length;
        for (int j = 0; j <= last; j++)
        {
            Visit like = j < last ? centre.Earlier[j] : centre;
            own[j]
                .At(like.Regressor, like.Inputs, frame, start, size, last > 0 ? Need.Covariances : Need.Variance)
                .Given(own.AsSpan(0, j), like.Source, frame, start);
        }

        Visit visit = own[last];
        Tape? tape = frame.Tape;
        int node = tape?.New(size) ?? 0;
        Span<double> wholes = errors.AsSpan(0, size);
        visit.Sites.Means.AsSpan(0, size).CopyTo(wholes);
        tape?.Each(node, visit.MeanNode, size).Fill(1);
        for (int j = 0; j <= last; j++)
        {
            ReadOnlySpan<double> normals = frame.Normals(own[j].Source, frame.Time, group);
            for (int member = 0; member < size; member++)
            {
                wholes[member] += visit.Weights(member)[j] * normals[member];
                tape?.Add(node + member, visit.WeightNode + (member * visit.Width) + j, normals[member]);
            }
        }

        int anchors = visit.Sites.Anchors;
        ReadOnlySpan<double> drawn = anchors > 0 ? AnchorNormals(place, frame, anchors) : default;
        Span<double> values = frame.Cells(op.Output).AsSpan(start, size);
        Span<double> ofMember = stackalloc double[anchors];
        for (int member = 0; member < size; member++)
        {
            for (int k = 0; k < anchors; k++)
                ofMember[k] = drawn[(k * size) + member];
            double whole = wholes[member] + (anchors > 0 ? Vectors.Dot(ofMember, visit.Sites.Loadings(member)) : 0);
            for (int axis = 0; anchors > 0 && axis < visit.Sites.Axes; axis++)
                tape?.Add(
                    node + member,
                    visit.InputNode(axis) + member,
                    Vectors.Dot(ofMember, visit.Sites.LoadingSlopes(member, axis))
                );
            changes[member] = width.Share < 1 ? whole - centre.Sites.Means[point] - changes[member] : 0;
            if (frame.Ended?[start + member] != true)
                values[member] = whole - ((1 - width.Share) * changes[member]);
        }

        if (tape is null)
            return;
        tape.Each(frame.Nodes[op.Output] + start, node, size).Fill(width.Share);
        changes.AsSpan(0, size).CopyTo(tape.Spread(frame.Nodes[op.Output] + start, width.Node, size));
    }

    private ReadOnlySpan<double> AnchorNormals(in Place place, Frame frame, int count) =>
        frame.Members.Normals(place.Op.Function.Anchors, 0, count, place.Group, ref spare);

    /// <summary>One call by one group at one point, whose lanes begin at <paramref name="Start"/>.</summary>
    private readonly record struct Place(Regress Op, Call Call, Visit Visit, int Group, int Point, int Start);
}
