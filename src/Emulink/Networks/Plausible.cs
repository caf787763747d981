using Emulink.Numerics;
using Emulink.Outputs;
using Emulink.Processes;

namespace Emulink.Networks;

/// <summary>
/// One set of simulators that could have given the runs, cheap to call at any number of points: one imputation, with each GP given
/// drawn values at some further points and then taken at its mean (Oakley and O'Hagan 2004). Simulators' noise is averaged over.
/// </summary>
internal sealed class Plausible
{
    /// <summary>How many points the constructor needs.</summary>
    public const int Anchors = 300;

    private readonly (Step Step, bool WithVariance)[] steps;
    private readonly Dictionary<Process, Process> drawn = [];
    private readonly Dictionary<Process, double[]> waves = [];

    /// <summary>The plan must link by moments. <paramref name="typical"/> shows where the network will be called.</summary>
    public Plausible(Plan plan, int[] wanted, Points typical, Rng random)
    {
        steps = Lay(plan, wanted);
        Frame frame = new(plan.Slots, Anchors) { Count = Anchors };
        for (int slot = 0; slot < plan.InputSlots; slot++)
            Array.Copy(typical.Means[slot], frame.Mean[slot], Anchors);
        Run(frame);
        foreach (IGrouping<Process, ProcessStep> calls in steps.Select(pair => pair.Step).OfType<ProcessStep>().GroupBy(step => step.Process))
        {
            Process process = calls.Key;
ProcessStep[] uses = [.. calls];
            double Anchor(int axis, int i) => frame.Mean[uses[i % uses.Length].Inputs[axis]][i] + (Math.Sqrt(frame.Variance[uses[i % uses.Length].Inputs[axis]][i]) * random.Normal());
            if (process.Neighbours > 0)
                waves[process] = [.. process.Inputs.Select((_, axis) => process.Stretch(axis) * random.Normal()), 2 * Math.PI * random.Uniform()];
            else
                drawn[process] = Draw(process, [.. process.Inputs.Select((_, axis) => Enumerable.Range(0, AnchorsFor(process)).Select(i => Anchor(axis, i)).ToArray())], random);
        }
    }

    /// <summary>Roughly the nanoseconds that a point takes, from sizes alone, so that sample sizes do not depend on the machine.</summary>
    public static double Cost(Plan plan, int[] wanted) => Lay(plan, wanted).Sum(pair =>
    {
        if (pair.Step is not ProcessStep { Process: var process })
            return pair.Step is ResponseStep { Response: CategoryResponse or CountResponse } ? 1500 : 10;
        double runs = process.Neighbours > 0 ? process.Neighbours : process.Values.Length + AnchorsFor(process), axes = process.Inputs.Length;
        return (runs * (axes + 4) / 5) + (process.Neighbours > 0 ? 8 * runs * runs : 0) + (pair.WithVariance ? runs * runs * axes / 4 : 0);
    });

    /// <summary>Sets the means in the wanted slots.</summary>
    public void Run(Frame frame)
    {
        foreach ((Step step, bool withVariance) in steps)
        {
            if (step is not ProcessStep { Process: var process })
            {
                step.Run(frame, withVariance: true);
                continue;
            }

            Span<double> mean = frame.Mean[step.Output].AsSpan(0, frame.Count), variance = frame.Variance[step.Output].AsSpan(0, frame.Count);
            variance.Clear();
            if (waves.TryGetValue(process, out double[]? wave))
                Ripple(frame, step, process, wave, withVariance);
            else
                frame.Predictor.Predict(drawn.GetValueOrDefault(process, process), frame.Means(step.Inputs), frame.Variances(step.Inputs)!, mean, withVariance ? variance : default);
        }
    }

    /// <summary>Further points would move a local GP only near themselves, so its error is its own sd times a random wave of variance 1.</summary>
    private static void Ripple(Frame frame, Step step, Process process, double[] wave, bool withVariance)
    {
        Span<double> variance = stackalloc double[frame.Count];
        frame.Predictor.Predict(process, frame.Means(step.Inputs), [], frame.Mean[step.Output].AsSpan(0, frame.Count), variance);
        if (Array.Exists(step.Inputs, slot => frame.Variance[slot].AsSpan(0, frame.Count).ContainsAnyExcept(0)))
            step.Run(frame, withVariance);
        for (int i = 0; i < frame.Count; i++)
        {
            double phase = wave[^1];
            for (int axis = 0; axis < step.Inputs.Length; axis++)
                phase += wave[axis] * frame.Mean[step.Inputs[axis]][i];
            frame.Mean[step.Output][i] += Math.Sqrt(2 * Math.Max(0, variance[i] - (process.Scale * process.Nugget))) * Math.Cos(phase);
        }
    }

    private static int AnchorsFor(Process process) => Math.Clamp(2 * process.Values.Length, Anchors / 3, Anchors);

    /// <summary>A GP's variance is wanted only where simulator noise reaches it and goes on from it.</summary>
    private static (Step Step, bool WithVariance)[] Lay(Plan plan, int[] wanted)
    {
        HashSet<int> noisy = [];
        return Array.ConvertAll(plan.RouteTo(wanted, []).Steps, pair =>
        {
            bool reached = pair.Step is CaseStep or ResponseStep { Response: { IsRandom: true } and not CategoryResponse } || pair.Step.Inputs.Any(noisy.Contains);
            if (reached)
                noisy.UnionWith(Enumerable.Range(pair.Step.Output, pair.Step.Width));
            return (pair.Step, reached && pair.WithVariance);
        });
    }

    /// <summary>With L the factor over the runs and then the anchors, a posterior draw is L w: w starts as the whitened runs, and goes on as normals.</summary>
    private static Process Draw(Process process, double[][] anchors, Rng random)
    {
        int runs = process.Values.Length;
int added = anchors[0].Length;
        Process Extended(IEnumerable<double> values) => new()
        {
            Kernel = process.Kernel,
            Inputs = [.. process.Inputs.Zip(anchors, (own, more) => (double[])[.. own, .. more])],
            Values = [.. process.Values, .. values],
            Lengthscales = process.Lengthscales,
            Bends = process.Bends,
            Scale = process.Scale,
            Nugget = process.Whole.Nugget,
            Mean = process.Mean,
            Noise = process.Noise is null ? null : [.. process.Noise, .. new double[added]],
        };

        Cholesky factor = Extended(new double[added]).Whole.Factor;
        double[] w = [.. process.Values.Select(value => value - process.Mean), .. new double[Panels.Pad(runs + added) - runs]];
        factor.Forward(w);
        for (int i = runs; i < runs + added; i++)
            w[i] = Math.Sqrt(process.Scale) * random.Normal();
        factor.Multiply(w);
        return Extended(w[runs..(runs + added)].Select(value => value + process.Mean));
    }
}
