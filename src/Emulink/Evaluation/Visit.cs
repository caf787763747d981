using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>
/// One call of a regressor at some lanes. Its error is a weighted sum of standard normals: those of any anchors, those
/// of the function's earlier visits, and one of its own. The last two sets of weights are a new row of the Cholesky
/// factor of the visits' covariance, which is exact sequential conditioning. Reusable.
/// </summary>
internal sealed class Visit
{
    /// <summary>A new point always has the nugget left to draw, so less than this share of it marks one seen before.</summary>
    private const double RepeatShare = 0.05;

    private double[] factor = [];
    private Visit[] earlier = [];
    private int[] inputNodes = [];
    private int count;

    public Sites Sites { get; private set; } = null!;

    public IRegressor Regressor { get; private set; } = null!;

    /// <summary>The registers of its inputs.</summary>
    public int[] Inputs { get; private set; } = [];

    /// <summary>The source of its own normal.</summary>
    public Source Source { get; private set; } = null!;

    /// <summary>Room for those normals, for a caller that must keep them.</summary>
    public double[] Normals { get; set; } = [];

    /// <summary>The visits that it is conditioned on.</summary>
    public ReadOnlySpan<Visit> Earlier => earlier.AsSpan(0, Width - 1);

    /// <summary>On the tape, the first of the means, one for each site.</summary>
    public int MeanNode { get; private set; }

    public int VarianceNode { get; private set; }

    /// <summary>The first of the slopes, axis after axis.</summary>
    public int SlopeNode { get; private set; }

    /// <summary>The first of <see cref="Weights"/>, site after site.</summary>
    public int WeightNode { get; private set; }

    public int Width { get; private set; } = 1;

    /// <summary>A site's weights on the earlier visits' normals, and last on its own.</summary>
    public ReadOnlySpan<double> Weights(int site) => factor.AsSpan(site * Width, Width);

    /// <summary>On the tape, the first site's input along an axis.</summary>
    public int InputNode(int axis) => inputNodes[axis];

    /// <summary>Evaluates a regressor at some of a frame's lanes.</summary>
    [MethodImpl(Lanes.Hot)]
    public Visit At(IRegressor regressor, int[] inputs, Frame frame, int start, int lanes, Need need)
    {
        (count, Regressor, Inputs) = (lanes, regressor, inputs);
        if (frame.Tape is not null)
            need |= Need.Derivatives | ((need & Need.Slopes) != 0 ? Need.Curvatures : 0);
        Sites found = regressor.At(frame.Inputs(inputs, start, lanes), need, Sites, frame.Workspace);
        if (found != Sites)
            Sites = found;
        if (frame.Tape is { } tape)
            Record(tape, frame, inputs, start, need);
        return this;
    }

    /// <summary>Finds the <see cref="Weights"/>. Earlier visits must be of as many lanes.</summary>
    [MethodImpl(Lanes.Hot)]
    public Visit Given(ReadOnlySpan<Visit> before, Source source, Frame frame, int start)
    {
        if (Source != source)
            Source = source;
        Width = before.Length + 1;
        before.CopyTo(Arrays.Room(ref earlier, before.Length));
        Arrays.Room(ref factor, count * Width);
        Tape? tape = frame.Tape;
        WeightNode = tape?.New(count * Width) ?? 0;
        for (int site = 0; site < count; site++)
        {
            if (frame.Ended?[start + site] == true)
                continue;
            Span<double> row = factor.AsSpan(site * Width, Width);
            ReadOnlySpan<double> loadings = Sites.Loadings(site);
            double left = Sites.Variances[site] - (loadings.IsEmpty ? 0 : Vectors.Dot(loadings, loadings));
            for (int j = 0; j < before.Length; j++)
            {
                ReadOnlySpan<double> theirs = before[j].Weights(site);
                row[j] =
                    theirs[j] > 0
                        ? (Sites.Covariance(site, before[j].Sites, site) - Vectors.Dot(row[..j], theirs)) / theirs[j]
                        : 0;
                left -= row[j] * row[j];
            }

            row[^1] = left > RepeatShare * Sites.Nuggets[site] ? Math.Sqrt(left) : 0;
            if (tape is not null)
                RecordRow(tape, site, before);
        }

        return this;
    }

    private void Record(Tape tape, Frame frame, int[] inputs, int start, Need need)
    {
        bool hasCurvatures = (need & Need.Curvatures) == Need.Curvatures;
        MeanNode = tape.New(count);
        VarianceNode = tape.New(count);
        SlopeNode = hasCurvatures ? tape.New(count * inputs.Length) : 0;
        Arrays.Room(ref inputNodes, inputs.Length);
        for (int axis = 0; axis < inputs.Length; axis++)
        {
            int input = inputNodes[axis] = frame.Nodes[inputs[axis]] + start;
            Span<double> partials = tape.Each(MeanNode, input, count);
            for (int site = 0; site < count; site++)
                partials[site] = Sites.Slopes(site)[axis];
            partials = (need & Need.Variance) != 0 ? tape.Each(VarianceNode, input, count) : default;
            for (int site = 0; site < partials.Length; site++)
                partials[site] = Sites.VarianceSlopes(site)[axis];
            for (int site = 0; site < count && hasCurvatures; site++)
                Sites
                    .Curvatures(site, axis)
                    .CopyTo(tape.Spread(SlopeNode + (site * inputs.Length), input + site, inputs.Length));
        }
    }

    /// <summary>A[j] = (C[j] - Σ A[k] A′[k]) / A′[j] for the row A′ of visit j, and the last is √(v - Σ A[j]²).</summary>
    private void RecordRow(Tape tape, int site, ReadOnlySpan<Visit> before)
    {
        ReadOnlySpan<double> row = Weights(site);
        int node = WeightNode + (site * Width);
        Span<double> slopes = stackalloc double[Sites.Axes];
        for (int j = 0; j < before.Length; j++)
        {
            ReadOnlySpan<double> theirs = before[j].Weights(site);
            int theirNode = before[j].WeightNode + (site * theirs.Length);
            for (int side = 0; side < 2 && theirs[j] > 0; side++)
            {
                (Visit moved, Visit held) = side == 0 ? (this, before[j]) : (before[j], this);
                moved.Sites.Covariance(site, held.Sites, site, slopes);
                for (int axis = 0; axis < slopes.Length; axis++)
                    tape.Add(node + j, moved.inputNodes[axis] + site, slopes[axis] / theirs[j]);
            }

            for (int k = 0; k <= j && theirs[j] > 0; k++)
            {
                tape.Add(node + j, theirNode + k, -row[k] / theirs[j]);
                tape.Add(node + j, node + k, k < j ? -theirs[k] / theirs[j] : 0);
            }
        }

        if (row[^1] == 0)
            return;
        int own = node + before.Length;
        tape.Add(own, VarianceNode + site, 0.5 / row[^1]);
        for (int j = 0; j < before.Length; j++)
            tape.Add(own, node + j, -row[j] / row[^1]);
        for (int axis = 0; axis < slopes.Length && Sites.Anchors > 0; axis++)
            tape.Add(
                own,
                inputNodes[axis] + site,
                -Vectors.Dot(Sites.Loadings(site), Sites.LoadingSlopes(site, axis)) / row[^1]
            );
    }
}
