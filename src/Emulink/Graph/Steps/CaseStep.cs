using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// The sum over the classes that uncertain categories may take. Each case has a value, and a slot for the probability
/// of each of its classes.
/// </summary>
internal sealed class CaseStep(int[] values, int[][] probabilities)
    : Step([.. values, .. probabilities.SelectMany(slots => slots).Distinct()])
{
    /// <summary>Which class comes up is the simulator's own chance.</summary>
    public override bool AddsNoise => true;

    public static double Probability(Batch batch, ReadOnlySpan<int> slots, int point)
    {
        double product = 1;
        foreach (int slot in slots)
            product *= batch.Mean[slot][point];
        return product;
    }

    public override void Run(Batch batch, bool withVariance)
    {
        for (int i = 0; i < batch.Count; i++)
        {
            double origin = batch.Mean[values[0]][i];
            double mean = origin;
            for (int c = 0; c < values.Length; c++)
                mean += Probability(batch, probabilities[c], i) * (batch.Mean[values[c]][i] - origin);
            double variance = 0;
            for (int c = 0; c < values.Length; c++)
            {
                // Without the noise, only the variance of the case's probability is left of the spread between cases.
                double probability = Probability(batch, probabilities[c], i);
                double square = 1;
                foreach (int slot in probabilities[c])
                    square *= Statistics.Square(batch.Mean[slot][i]) + batch.Variance[slot][i];
                double spread = batch.NoiseFree ? Math.Max(0, square - (probability * probability)) : probability;
                variance +=
                    (probability * batch.Variance[values[c]][i])
                    + (spread * Statistics.Square(batch.Mean[values[c]][i] - mean));
            }

            batch.Mean[Output][i] = mean;
            batch.Variance[Output][i] = variance;
        }
    }

    /// <summary>mean = Σ p m and variance = Σ p (v + (m - mean)²), where the probabilities p always sum to 1.</summary>
    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians)
    {
        for (int c = 0; c < values.Length; c++)
        {
            int[] slots = probabilities[c];
            double probability = Probability(batch, slots, point);
            double excess = batch.Mean[values[c]][point] - batch.Mean[Output][point];
            double square = batch.Variance[values[c]][point] + (excess * excess);
            jacobians[0, c] += new MomentJacobian(probability, 0, 2 * probability * excess, probability);
            for (int k = 0; k < slots.Length; k++)
            {
                double others = Probability(batch, [.. slots[..k], .. slots[(k + 1)..]], point);
                jacobians[0, Array.IndexOf(Inputs, slots[k], values.Length)] += new MomentJacobian(
                    others * excess,
                    0,
                    others * square,
                    0
                );
            }
        }
    }
}
