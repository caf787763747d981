using Emulink.GaussianProcesses;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// One set of simulators that could have given the runs, cheap to call at any number of points: one imputation, with
/// each GP given drawn values at some further points and then taken at its mean (Oakley and O'Hagan 2004). Simulators'
/// noise is averaged over.
/// </summary>
internal sealed class NetworkPath
{
    /// <summary>How many points the constructor needs.</summary>
    public const int Anchors = 300;

    private readonly (Step Step, bool WithVariance)[] steps;
    private readonly Dictionary<GaussianProcess, GaussianProcess> drawn = [];
    private readonly Dictionary<GaussianProcess, double[]> waves = [];

    /// <summary>
    /// The plan must link by moments. <paramref name="typical"/> shows where the network will be called.
    /// </summary>
    public NetworkPath(Plan plan, int[] wanted, Points typical, Rng random)
    {
        steps = Lay(plan, wanted);
        Batch batch = new(plan.Slots, Anchors) { Count = Anchors };
        for (int slot = 0; slot < plan.InputSlots; slot++)
            Array.Copy(typical.Means[slot], batch.Mean[slot], Anchors);
        Run(batch);
        foreach (
            IGrouping<GaussianProcess, RegressorStep> calls in steps
                .Select(pair => pair.Step)
                .OfType<RegressorStep>()
                .GroupBy(step => step.Gp)
        )
        {
            GaussianProcess gp = calls.Key;
            RegressorStep[] uses = [.. calls];
            double Anchor(int axis, int i) =>
                batch.Mean[uses[i % uses.Length].Inputs[axis]][i]
                + (Math.Sqrt(batch.Variance[uses[i % uses.Length].Inputs[axis]][i]) * random.Normal());
            if (gp.Neighbours > 0)
                waves[gp] =
                [
                    .. gp.Inputs.Select((_, axis) => gp.InverseLengthscale(axis) * random.Normal()),
                    2 * Math.PI * random.Uniform(),
                ];
            else
                drawn[gp] = Draw(
                    gp,
                    [
                        .. gp.Inputs.Select(
                            (_, axis) => Enumerable.Range(0, AnchorsFor(gp)).Select(i => Anchor(axis, i)).ToArray()
                        ),
                    ],
                    random
                );
        }
    }

    /// <summary>
    /// Roughly the nanoseconds that a point takes, from sizes alone, so that sample sizes do not depend on the machine.
    /// </summary>
    public static double Cost(Plan plan, int[] wanted) =>
        Lay(plan, wanted)
            .Sum(pair =>
            {
                if (pair.Step is not RegressorStep { Gp: var gp })
                    return pair.Step is LikelihoodStep { Likelihood: CategoricalLikelihood or CountLikelihood }
                        ? 1500
                        : 10;
                double runs = gp.Neighbours > 0 ? gp.Neighbours : gp.Values.Length + AnchorsFor(gp),
                    axes = gp.Inputs.Length;
                return (runs * (axes + 4) / 5)
                    + (gp.Neighbours > 0 ? 8 * runs * runs : 0)
                    + (pair.WithVariance ? runs * runs * axes / 4 : 0);
            });

    /// <summary>Sets the means in the wanted slots.</summary>
    public void Run(Batch batch)
    {
        foreach ((Step step, bool withVariance) in steps)
        {
            if (step is not RegressorStep { Gp: var gp })
            {
                step.Run(batch, withVariance: true);
                continue;
            }

            Span<double> mean = batch.Mean[step.Output].AsSpan(0, batch.Count),
                variance = batch.Variance[step.Output].AsSpan(0, batch.Count);
            variance.Clear();
            if (waves.TryGetValue(gp, out double[]? wave))
                Ripple(batch, step, gp, wave, withVariance);
            else
                batch.Predictor.Predict(
                    drawn.GetValueOrDefault(gp, gp),
                    batch.Means(step.Inputs),
                    batch.Variances(step.Inputs)!,
                    mean,
                    withVariance ? variance : default
                );
        }
    }

    /// <summary>
    /// Further points would move a local GP only near themselves, so its error is its own sd times a random wave of
    /// variance 1.
    /// </summary>
    private static void Ripple(Batch batch, Step step, GaussianProcess gp, double[] wave, bool withVariance)
    {
        Span<double> variance = stackalloc double[batch.Count];
        batch.Predictor.Predict(
            gp,
            batch.Means(step.Inputs),
            [],
            batch.Mean[step.Output].AsSpan(0, batch.Count),
            variance
        );
        if (Array.Exists(step.Inputs, slot => batch.Variance[slot].AsSpan(0, batch.Count).ContainsAnyExcept(0)))
            step.Run(batch, withVariance);
        for (int i = 0; i < batch.Count; i++)
        {
            double phase = wave[^1];
            for (int axis = 0; axis < step.Inputs.Length; axis++)
                phase += wave[axis] * batch.Mean[step.Inputs[axis]][i];
            batch.Mean[step.Output][i] +=
                Math.Sqrt(2 * Math.Max(0, variance[i] - (gp.SignalVariance * gp.Nugget))) * Math.Cos(phase);
        }
    }

    private static int AnchorsFor(GaussianProcess gp) => Math.Clamp(2 * gp.Values.Length, Anchors / 3, Anchors);

    /// <summary>A GP's variance is wanted only where simulator noise reaches it and goes on from it.</summary>
    private static (Step Step, bool WithVariance)[] Lay(Plan plan, int[] wanted)
    {
        HashSet<int> noisy = [];
        return Array.ConvertAll(plan.ScheduleTo(wanted, []).Steps, pair =>
        {
            bool reached =
                pair.Step is CaseStep or LikelihoodStep { Likelihood: { IsRandom: true } and not CategoricalLikelihood }
                || pair.Step.Inputs.Any(noisy.Contains);
            if (reached)
                noisy.UnionWith(Enumerable.Range(pair.Step.Output, pair.Step.Width));
            return (pair.Step, reached && pair.WithVariance);
        });
    }

    /// <summary>
    /// With L the factor over the runs and then the anchors, a posterior draw is L w: w starts as the whitened runs,
    /// and goes on as normals.
    /// </summary>
    private static GaussianProcess Draw(GaussianProcess gp, double[][] anchors, Rng random)
    {
        int runs = gp.Values.Length;
        int added = anchors[0].Length;
        GaussianProcess Extended(IEnumerable<double> values) =>
            new()
            {
                Kernel = gp.Kernel,
                Inputs = [.. gp.Inputs.Zip(anchors, (own, more) => (double[])[.. own, .. more])],
                Values = [.. gp.Values, .. values],
                Lengthscales = gp.Lengthscales,
                Warps = gp.Warps,
                SignalVariance = gp.SignalVariance,
                Nugget = gp.Exact.Nugget,
                Mean = gp.Mean,
                Noise = gp.Noise is null ? null : [.. gp.Noise, .. new double[added]],
            };

        Cholesky factor = Extended(new double[added]).Exact.Factor;
        double[] w = [.. gp.Values.Select(value => value - gp.Mean), .. new double[Panels.Pad(runs + added) - runs]];
        factor.Forward(w);
        for (int i = runs; i < runs + added; i++)
            w[i] = Math.Sqrt(gp.SignalVariance) * random.Normal();
        factor.Multiply(w);
        return Extended(w[runs..(runs + added)].Select(value => value + gp.Mean));
    }
}
