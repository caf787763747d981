using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>
/// The moments of some numbers at one point: first within each group of members, and then over all groups, by the law
/// of total covariance. Members in which a number is undefined are left out. Reusable.
/// </summary>
internal sealed class GroupMoments
{
    private readonly WeightedSum members = new();
    private readonly WeightedSum groups = new();
    private double[] cells = [];
    private double[] means = [];
    private double[] covariances = [];
    private int massNode;
    private int meanNode;
    private int covarianceNode;

    public int Groups { get; private set; }

    /// <summary>How many numbers it holds.</summary>
    public int Width { get; private set; }

    /// <summary>Whether it holds the covariance of every pair, and not only the variances.</summary>
    public bool IsJoint { get; private set; }

    /// <summary>Each group's weight. After <see cref="Close"/> they sum to 1.</summary>
    public Span<double> Masses => groups.Weights;

    public Tape? Tape => groups.Tape;

    /// <summary>The members of the last group that was loaded, and their weights.</summary>
    public ReadOnlySpan<double> Values => cells.AsSpan(0, members.Weights.Length);

    public ReadOnlySpan<double> Weights => members.Weights;

    private int Pairs => IsJoint ? Width * (Width + 1) / 2 : Width;

    public ref double Mean(int number, int group) => ref means[(number * Groups) + group];

    public ref double Variance(int number, int group) => ref covariances[(Pair(number, number) * Groups) + group];

    public (int Mean, int Variance) Nodes(int number, int group) =>
        (meanNode + (number * Groups) + group, covarianceNode + (Pair(number, number) * Groups) + group);

    [MethodImpl(Lanes.Hot)]
    public void Open(int count, int width, bool isJoint, Tape? tape)
    {
        (Groups, Width, IsJoint) = (count, width, isJoint);
        Arrays.Room(ref means, count * width).Clear();
        Arrays.Room(ref covariances, count * Pairs).Clear();
        if (tape is not null)
            (massNode, meanNode, covarianceNode) = (tape.New(count), tape.New(count * width), tape.New(count * Pairs));
        groups.Open(count, tape, massNode);
    }

    /// <summary>Gives a group a weight that depends on nothing.</summary>
    public void SetMass(int group, double mass) => (groups.Weights[group], groups.Rates[group]) = (mass, 1);

    /// <summary>Takes a group's weight from another's.</summary>
    public void CopyMass(GroupMoments other, int group)
    {
        SetMass(group, other.Masses[group]);
        Tape?.Add(massNode + group, other.massNode + group, 1);
    }

    /// <summary>Finds a group's weight, and the moments of some registers over its members.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Load(in Reading reading, ReadOnlySpan<int> registers, int group)
    {
        Frame frame = reading.Frame;
        int size = frame.Members.Size;
        int own = reading.GroupOf(group);
        Span<double> all = Arrays.Room(ref cells, registers.Length * size);
        for (int k = 0; k < registers.Length; k++)
        {
            if (reading.AveragesNoise)
                frame.Average(registers[k], group, reading.Point * size, all.Slice(k * size, size));
            else
                frame[registers[k], own, reading.Point].CopyTo(all[(k * size)..]);
        }

        if (!Weigh(reading, all, group))
            return;
        int NodeOf(Frame from, int register) => from.Tape is null ? 0 : from.Nodes[register] + (own * size);
        for (int k = 0; k < registers.Length; k++)
        {
            int node = NodeOf(frame, registers[k]);
            Centred a = new(
                all[(k * size)..],
                node,
                Mean(k, group) = members.Mean(all[(k * size)..], node, Nodes(k, group).Mean)
            );
            for (int l = IsJoint ? 0 : k; l <= k; l++)
            {
                int cell = (Pair(k, l) * Groups) + group;
                Centred b = new(all[(l * size)..], NodeOf(frame, registers[l]), Mean(l, group));
                covariances[cell] = members.Covariance(a, b, covarianceNode + cell);
            }

            if (reading.Variances is { } variances)
                Variance(k, group) = variances[registers[k], own][reading.Point];
        }
    }

    /// <summary>Returns the share of the members that are defined.</summary>
    public double Close() => groups.Close();

    /// <summary>A number's mean over all groups, which is added to a node.</summary>
    public double Pool(int number, int target) =>
        groups.Mean(means.AsSpan(number * Groups), meanNode + (number * Groups), target);

    /// <summary>Likewise the mean of the groups' covariances, plus the covariance of their means.</summary>
    [MethodImpl(Lanes.Hot)]
    public double Pool(int first, double firstMean, int second, double secondMean, int target) =>
        groups.Mean(
            covariances.AsSpan(Pair(first, second) * Groups),
            covarianceNode + (Pair(first, second) * Groups),
            target
        )
        + groups.Covariance(
            new(means.AsSpan(first * Groups), meanNode + (first * Groups), firstMean),
            new(means.AsSpan(second * Groups), meanNode + (second * Groups), secondMean),
            target
        );

    private int Pair(int larger, int smaller) => IsJoint ? (larger * (larger + 1) / 2) + smaller : larger;

    /// <summary>Sets the members' weights and the group's. False if it has none.</summary>
    [MethodImpl(Lanes.Inline)]
    private bool Weigh(in Reading reading, Span<double> all, int group)
    {
        Frame frame = reading.Frame;
        int own = reading.GroupOf(group);
        double[] even = reading.WeightsOf(own);
        double share = reading.ShareOf(own);
        bool hasGaps = (reading.Traits & Traits.Undefined) != 0 && double.IsNaN(Vectors.Dot(all, all));
        if (!reading.IsWeighted && !hasGaps)
        {
            members.Fix(even, Tape);
            SetMass(group, share);
            return true;
        }

        int node =
            reading.IsWeighted && Tape is not null
                ? frame.Nodes[frame.Probability] + (own * even.Length)
                : Tape.Constant;
        members.Open(even.Length, Tape, node);
        even.CopyTo(members.Rates);
        for (int cell = 0; cell < all.Length && hasGaps; cell++)
        {
            if (double.IsNaN(all[cell]))
                all[cell] = members.Rates[cell % even.Length] = 0;
        }

        members.Rates.CopyTo(members.Weights);
        if (reading.IsWeighted)
            Vectors.SetProducts(members.Weights, 1, members.Rates, frame[frame.Probability, own, reading.Point]);
        if (Tape is not null)
        {
            Span<double> partials = Tape.Gather(massNode + group, node, even.Length);
            partials.Clear();
            Vectors.AddScaled(partials, share, members.Rates);
        }

        SetMass(group, share * members.Close());
        return Masses[group] > 0;
    }
}

/// <summary>Where one output's members are read, at one point.</summary>
/// <param name="Frame">The members.</param>
/// <param name="Variances">In closed form, the variance of each of their registers.</param>
/// <param name="Ensemble">Their weights.</param>
/// <param name="Point">The point.</param>
/// <param name="Traits">What the registers may depend on.</param>
internal readonly record struct Reading(Frame Frame, Frame? Variances, Ensemble Ensemble, int Point, Traits Traits)
{
    private static readonly double[] Alone = [1];

    /// <summary>Whether each imputation's cases are first averaged, member by member. The closed form has done so.</summary>
    public bool AveragesNoise => Ensemble.Cases.AveragesNoise && IsNoisy && Variances is null;

    public bool IsWeighted => Ensemble.Cases.AreWeighted && Stride == 1;

    /// <summary>The groups that are read. Without noise, an imputation's cases are all alike.</summary>
    public int Groups => Ensemble.Groups / Stride;

    private bool IsNoisy => (Traits & Traits.Noisy) != 0;

    private int Stride => IsNoisy && !Ensemble.Cases.AveragesNoise ? 1 : Ensemble.Cases.Count;

    public int GroupOf(int read) => read * Stride;

    public double[] WeightsOf(int group) => Variances is null ? Ensemble.WeightsWithin(group) : Alone;

    public double ShareOf(int group) => Ensemble.WeightOf(group) * Stride;
}
