namespace Emulink.Numerics;

/// <summary>The derivatives of one mean and variance by another mean and variance.</summary>
internal readonly record struct MomentJacobian(
    double MeanByMean,
    double MeanByVariance,
    double VarianceByMean,
    double VarianceByVariance
)
{
    public static MomentJacobian operator +(MomentJacobian a, MomentJacobian b) =>
        new(
            a.MeanByMean + b.MeanByMean,
            a.MeanByVariance + b.MeanByVariance,
            a.VarianceByMean + b.VarianceByMean,
            a.VarianceByVariance + b.VarianceByVariance
        );

    /// <summary>Of multiplying by a factor.</summary>
    public static MomentJacobian Scaling(double factor) => new(factor, 0, 0, factor * factor);

    /// <summary>One node's part, when the moments of f(mean + sd × node) are found by quadrature.</summary>
    /// <param name="rise">Its weight times f' there.</param>
    /// <param name="excess">How far f there is above its mean.</param>
    /// <param name="node">The node, in standard deviations.</param>
    /// <param name="sd">The standard deviation. One of 0 stays so, and needs no derivative.</param>
    public static MomentJacobian OfNode(double rise, double excess, double node, double sd)
    {
        double stretch = sd > 0 ? node / (2 * sd) : 0;
        return new(rise, rise * stretch, 2 * rise * excess, 2 * rise * excess * stretch);
    }

    /// <summary>The chain rule: this map, and then the next.</summary>
    public MomentJacobian Then(MomentJacobian next) =>
        new(
            (next.MeanByMean * MeanByMean) + (next.MeanByVariance * VarianceByMean),
            (next.MeanByMean * MeanByVariance) + (next.MeanByVariance * VarianceByVariance),
            (next.VarianceByMean * MeanByMean) + (next.VarianceByVariance * VarianceByMean),
            (next.VarianceByMean * MeanByVariance) + (next.VarianceByVariance * VarianceByVariance)
        );
}

/// <summary>A <see cref="MomentJacobian"/> for each output and input of one operation. They start at 0.</summary>
internal sealed class MomentJacobians
{
    private MomentJacobian[] slopes = [];
    private int inputs;

    public ref MomentJacobian this[int output, int input] => ref slopes[(output * inputs) + input];

    public MomentJacobians Reset(int outputCount, int inputCount)
    {
        inputs = inputCount;
        Arrays.Room(ref slopes, outputCount * inputCount).Clear();
        return this;
    }
}
