using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Evaluation;

/// <summary>
/// Weighted means and covariances of some numbers, with their derivatives by the numbers and by the weights. Each result
/// is added to a node on the tape, if there is one. Reusable.
/// </summary>
internal sealed class WeightedSum
{
    private double[] weights = [];
    private double[] rates = [];
    private int count;
    private int node;
    private int heaviest;

    public Tape? Tape { get; private set; }

    /// <summary>They sum to 1 once it is closed.</summary>
    public Span<double> Weights => weights.AsSpan(0, count);

    /// <summary>Until it is closed, the derivative of each weight by its own node.</summary>
    public Span<double> Rates => rates.AsSpan(0, count);

    /// <summary>Makes room for so many weights, which depend on the nodes from <paramref name="first"/> on.</summary>
    [MethodImpl(Lanes.Inline)]
    public void Open(int size, Tape? tape, int first)
    {
        (count, node) = (size, first);
        if (Tape != tape)
            Tape = tape;
        Arrays.Room(ref weights, size);
        Arrays.Room(ref rates, size);
    }

    /// <summary>Scales the weights, and returns what they summed to.</summary>
    [MethodImpl(Lanes.Hot)]
    public double Close()
    {
        double total = 0;
        heaviest = 0;
        Span<double> all = Weights;
        for (int k = 0; k < all.Length; k++)
        {
            total += all[k];
            heaviest = all[k] > all[heaviest] ? k : heaviest;
        }

        for (int k = 0; k < all.Length && total > 0; k++)
            (all[k], rates[k]) = (all[k] / total, rates[k] / total);
        return total;
    }

    /// <summary>Takes weights that sum to 1 and depend on nothing.</summary>
    [MethodImpl(Lanes.Inline)]
    public void Fix(double[] given, Tape? tape)
    {
        Open(given.Length, tape, Tape.Constant);
        given.CopyTo(Weights);
        heaviest = 0;
    }

    /// <summary>Differences from one of the values are summed, so that equal values give themselves exactly.</summary>
    [MethodImpl(Lanes.Inline)]
    public double Mean(ReadOnlySpan<double> values, int first, int target)
    {
        double mean = values[heaviest] + Vectors.Excess(Weights, values, values[heaviest]);
        if (Tape is null)
            return mean;
        Weights.CopyTo(Tape.Gather(target, first, count));
        if (node != Tape.Constant)
            Vectors.SetProducts(Tape.Gather(target, node, count), 1, Rates, values, mean);
        return mean;
    }

    [MethodImpl(Lanes.Inline)]
    public double Covariance(in Centred a, in Centred b, int target)
    {
        double covariance = Vectors.Covariance(Weights, a.Values, a.Mean, b.Values, b.Mean);
        if (Tape is not null)
            Record(Tape, a, b, covariance, target);
        return covariance;
    }

    private void Record(Tape tape, in Centred a, in Centred b, double covariance, int target)
    {
        Vectors.SetProducts(tape.Gather(target, a.Node, count), a.Node == b.Node ? 2 : 1, Weights, b.Values, b.Mean);
        if (a.Node != b.Node)
            Vectors.SetProducts(tape.Gather(target, b.Node, count), 1, Weights, a.Values, a.Mean);
        Span<double> partials = node == Tape.Constant ? default : tape.Gather(target, node, count);
        for (int k = 0; k < partials.Length; k++)
            partials[k] = rates[k] * (((a.Values[k] - a.Mean) * (b.Values[k] - b.Mean)) - covariance);
    }
}

/// <summary>Some numbers, their first node, and their mean.</summary>
internal readonly ref struct Centred(ReadOnlySpan<double> values, int node, double mean)
{
    public ReadOnlySpan<double> Values { get; } = values;

    public int Node => node;

    public double Mean => mean;
}
