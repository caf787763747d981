using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Outputs;
using Emulink.Processes;

namespace Emulink.Networks;

/// <summary>One operation of a <see cref="Plan"/>. It takes its inputs as independent, and fills <see cref="Width"/> slots from <see cref="Output"/> on.</summary>
internal abstract class Step(int[] inputs)
{
    public int[] Inputs => inputs;

    public int Output { get; set; }

    public virtual int Width => 1;

    /// <summary>Whether its means depend on its inputs' variances.</summary>
    public virtual bool MeanNeedsVariances => false;

    public abstract void Run(Frame frame, bool withVariance);
}

/// <summary>offset + Σ weight (input - centre): a change of units or of basis, or with no inputs a constant.</summary>
internal sealed class LinearStep(int[] inputs, double[] weights, double[] centres, double offset) : Step(inputs)
{
    public double[] Weights => weights;

    [MethodImpl(Lanes.Hot)]
    public override void Run(Frame frame, bool withVariance)
    {
        Span<double> mean = frame.Mean[Output].AsSpan(0, frame.Count), variance = frame.Variance[Output].AsSpan(0, frame.Count);
        mean.Fill(offset);
        variance.Clear();
        for (int k = 0; k < weights.Length; k++)
        {
            double[] m = frame.Mean[Inputs[k]];
double[] v = frame.Variance[Inputs[k]];
            for (int i = 0; i < mean.Length; i++)
                {
mean[i] += weights[k] * (m[i] - centres[k]);
variance[i] += weights[k] * (weights[k] * v[i]);
}
        }
    }
}

/// <summary>One GP.</summary>
internal sealed class ProcessStep(int[] inputs, Process process) : Step(inputs)
{
    public Process Process => process;

    public override bool MeanNeedsVariances => true;

    public override void Run(Frame frame, bool withVariance) => frame.Predictor.Predict(
        process, frame.Means(Inputs), frame.Variances(Inputs)!, frame.Mean[Output].AsSpan(0, frame.Count), withVariance ? frame.Variance[Output].AsSpan(0, frame.Count) : default);
}

/// <summary>From latent values to what the simulator gives.</summary>
internal sealed class ResponseStep(int[] inputs, Response response) : Step(inputs)
{
    public Response Response => response;

    public override int Width => response.Width;

    public override bool MeanNeedsVariances => !response.IsLinear;

    [MethodImpl(Lanes.Hot)]
    public override void Run(Frame frame, bool withVariance)
    {
        int width = Width;
        Span<double> means = stackalloc double[Inputs.Length], variances = stackalloc double[Inputs.Length], mean = stackalloc double[width], variance = stackalloc double[width];
        for (int i = 0; i < frame.Count; i++)
        {
            frame.Read(Inputs, i, means, variances);
            response.Moments(means, variances, frame.Quiet, mean, variance);
            for (int k = 0; k < width; k++)
                {
frame.Mean[Output + k][i] = mean[k];
frame.Variance[Output + k][i] = variance[k];
}
        }
    }
}

/// <summary>The sum over the classes that uncertain categories may take. Each case has a value, and a slot for the probability of each of its classes.</summary>
internal sealed class CaseStep(int[] values, int[][] chances) : Step([.. values, .. chances.SelectMany(slots => slots).Distinct()])
{
    public int[] Values => values;

    public int[][] Chances => chances;

    public static double Chance(Frame frame, int[] slots, int point)
    {
        double product = 1;
        foreach (int slot in slots)
            product *= frame.Mean[slot][point];
        return product;
    }

    public override void Run(Frame frame, bool withVariance)
    {
        for (int i = 0; i < frame.Count; i++)
        {
            double origin = frame.Mean[values[0]][i], mean = origin, variance = 0;
            for (int c = 0; c < values.Length; c++)
                mean += Chance(frame, chances[c], i) * (frame.Mean[values[c]][i] - origin);
            for (int c = 0; c < values.Length; c++)
            {
                // Which class comes up is the simulator's chance; only the doubt about its probability is the emulator's.
                double chance = Chance(frame, chances[c], i), square = 1;
                foreach (int slot in chances[c])
                    square *= Statistics.Square(frame.Mean[slot][i]) + frame.Variance[slot][i];
                double spread = frame.Quiet ? Math.Max(0, square - (chance * chance)) : chance;
                variance += (chance * frame.Variance[values[c]][i]) + (spread * Statistics.Square(frame.Mean[values[c]][i] - mean));
            }

            frame.Mean[Output][i] = mean;
frame.Variance[Output][i] = variance;
        }
    }
}

/// <summary>Over imputations: the mean of the means, and the mean of the variances plus the variance of the means.</summary>
internal sealed class PoolStep(int[] inputs, double[] weights) : Step(inputs)
{
    public double[] Weights => weights;

    [MethodImpl(Lanes.Hot)]
    public override void Run(Frame frame, bool withVariance)
    {
        Span<double> mean = frame.Mean[Output].AsSpan(0, frame.Count), variance = frame.Variance[Output].AsSpan(0, frame.Count);
        double[] origin = frame.Mean[Inputs[0]];
        mean.Clear();
        variance.Clear();
        for (int k = 1; k < weights.Length; k++)
        {
            double[] m = frame.Mean[Inputs[k]];
            for (int i = 0; i < mean.Length; i++)
                mean[i] += weights[k] * (m[i] - origin[i]);
        }

        Statistics.AddScaled(mean, 1, origin);
        for (int k = 0; withVariance && k < weights.Length; k++)
        {
            double[] m = frame.Mean[Inputs[k]];
double[] v = frame.Variance[Inputs[k]];
            for (int i = 0; i < mean.Length; i++)
                variance[i] += weights[k] * (v[i] + Statistics.Square(m[i] - mean[i]));
        }
    }
}

/// <summary>Passes on a mean as if it were exact.</summary>
internal sealed class CertainStep(int input) : Step([input])
{
    public override void Run(Frame frame, bool withVariance) => Array.Copy(frame.Mean[Inputs[0]], frame.Mean[Output], frame.Count);
}
