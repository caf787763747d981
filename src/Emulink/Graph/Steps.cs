using System.Runtime.CompilerServices;
using Emulink.GaussianProcesses;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// One operation of a <see cref="Plan"/>. It takes its inputs as independent, and fills <see cref="Width"/> slots from
/// <see cref="Output"/> on.
/// </summary>
internal abstract class Step(int[] inputs)
{
    public int[] Inputs => inputs;

    public int Output { get; set; }

    public virtual int Width => 1;

    /// <summary>Whether its means depend on its inputs' variances.</summary>
    public virtual bool MeanNeedsVariances => false;

    public abstract void Run(Batch batch, bool withVariance);
}

/// <summary>offset + Σ weight (input - centre): a change of units or of basis, or with no inputs a constant.</summary>
internal sealed class LinearStep(int[] inputs, double[] weights, double[] centres, double offset) : Step(inputs)
{
    public double[] Weights => weights;

    [MethodImpl(Lanes.Hot)]
    public override void Run(Batch batch, bool withVariance)
    {
        Span<double> mean = batch.Mean[Output].AsSpan(0, batch.Count),
            variance = batch.Variance[Output].AsSpan(0, batch.Count);
        mean.Fill(offset);
        variance.Clear();
        for (int k = 0; k < weights.Length; k++)
        {
            double[] m = batch.Mean[Inputs[k]];
            double[] v = batch.Variance[Inputs[k]];
            for (int i = 0; i < mean.Length; i++)
            {
                mean[i] += weights[k] * (m[i] - centres[k]);
                variance[i] += weights[k] * (weights[k] * v[i]);
            }
        }
    }
}

/// <summary>One GP.</summary>
internal sealed class RegressorStep(int[] inputs, GaussianProcess gp) : Step(inputs)
{
    public GaussianProcess Gp => gp;

    public override bool MeanNeedsVariances => true;

    public override void Run(Batch batch, bool withVariance) =>
        batch.Predictor.Predict(
            gp,
            batch.Means(Inputs),
            batch.Variances(Inputs)!,
            batch.Mean[Output].AsSpan(0, batch.Count),
            withVariance ? batch.Variance[Output].AsSpan(0, batch.Count) : default
        );
}

/// <summary>From latent values to what the simulator gives.</summary>
internal sealed class LikelihoodStep(int[] inputs, Likelihood likelihood) : Step(inputs)
{
    public Likelihood Likelihood => likelihood;

    public override int Width => likelihood.Width;

    public override bool MeanNeedsVariances => !likelihood.IsLinear;

    [MethodImpl(Lanes.Hot)]
    public override void Run(Batch batch, bool withVariance)
    {
        int width = Width;
        Span<double> means = stackalloc double[Inputs.Length],
            variances = stackalloc double[Inputs.Length],
            mean = stackalloc double[width],
            variance = stackalloc double[width];
        for (int i = 0; i < batch.Count; i++)
        {
            batch.Read(Inputs, i, means, variances);
            likelihood.Moments(means, variances, batch.NoiseFree, mean, variance);
            for (int k = 0; k < width; k++)
            {
                batch.Mean[Output + k][i] = mean[k];
                batch.Variance[Output + k][i] = variance[k];
            }
        }
    }
}

/// <summary>
/// The sum over the classes that uncertain categories may take. Each case has a value, and a slot for the probability
/// of each of its classes.
/// </summary>
internal sealed class CaseStep(int[] values, int[][] probabilities)
    : Step([.. values, .. probabilities.SelectMany(slots => slots).Distinct()])
{
    public int[] Values => values;

    public int[][] Probabilities => probabilities;

    public static double Probability(Batch batch, int[] slots, int point)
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
            double origin = batch.Mean[values[0]][i],
                mean = origin,
                variance = 0;
            for (int c = 0; c < values.Length; c++)
                mean += Probability(batch, probabilities[c], i) * (batch.Mean[values[c]][i] - origin);
            for (int c = 0; c < values.Length; c++)
            {
                // Which class comes up is the simulator's chance; only the doubt about its probability is the
                // emulator's.
                double probability = Probability(batch, probabilities[c], i),
                    square = 1;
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
}

/// <summary>
/// Over imputations: the mean of the means, and the mean of the variances plus the variance of the means.
/// </summary>
internal sealed class PoolStep(int[] inputs, double[] weights) : Step(inputs)
{
    public double[] Weights => weights;

    [MethodImpl(Lanes.Hot)]
    public override void Run(Batch batch, bool withVariance)
    {
        Span<double> mean = batch.Mean[Output].AsSpan(0, batch.Count),
            variance = batch.Variance[Output].AsSpan(0, batch.Count);
        double[] origin = batch.Mean[Inputs[0]];
        mean.Clear();
        variance.Clear();
        for (int k = 1; k < weights.Length; k++)
        {
            double[] m = batch.Mean[Inputs[k]];
            for (int i = 0; i < mean.Length; i++)
                mean[i] += weights[k] * (m[i] - origin[i]);
        }

        Statistics.AddScaled(mean, 1, origin);
        for (int k = 0; withVariance && k < weights.Length; k++)
        {
            double[] m = batch.Mean[Inputs[k]];
            double[] v = batch.Variance[Inputs[k]];
            for (int i = 0; i < mean.Length; i++)
                variance[i] += weights[k] * (v[i] + Statistics.Square(m[i] - mean[i]));
        }
    }
}

/// <summary>Passes on a mean as if it were exact.</summary>
internal sealed class CertainStep(int input) : Step([input])
{
    public override void Run(Batch batch, bool withVariance) =>
        Array.Copy(batch.Mean[Inputs[0]], batch.Mean[Output], batch.Count);
}
