using System.Collections.Concurrent;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Processes;

namespace Emulink.Networks;

/// <summary>The derivatives of every slot's mean and variance at one point, along some directions among the inputs, carried forward step by step.</summary>
internal sealed class Tangents
{
    private static readonly ConcurrentBag<MomentSlopes> Idle = [];

    private readonly Frame frame;
    private readonly int point, directions;
    private readonly double[][] means, variances;

    /// <summary>The frame must have run the route, with all variances. <paramref name="moves"/> has, for each input slot, its change along each direction.</summary>
    public Tangents(Plan plan, Route route, Frame frame, int point, double[][] moves)
    {
        this.frame = frame;
this.point = point;
directions = moves[0].Length;
        means = [.. moves, .. new double[plan.Slots - moves.Length][]];
variances = Statistics.Filled(plan.Slots, new double[directions]);
        MomentSlopes scratch = Idle.TryTake(out MomentSlopes? free) ? free : new();
        foreach ((Step step, _) in route.Steps)
            Carry(step, PartialsOf(step, scratch));
        Idle.Add(scratch);
    }

    /// <summary>The route that a frame must run first.</summary>
    public static Route RouteOf(Plan plan) => plan.RouteTo([], plan.Outlets.SelectMany(outlet => outlet.Pooled).Concat(plan.Steps.SelectMany(step => step.Inputs)));

    /// <summary>The derivatives of one column's mean and standard deviation. Where that is 0 it is least, and its derivative is given as 0.</summary>
    public (double[] Mean, double[] Sd) Of(Outlet outlet, int column)
    {
        double[] mean = new double[directions];
double[] sd = new double[directions];
        double spread = Math.Sqrt(outlet.Read(frame, outlet.Pooled, column, point).Variance);
        for (int k = 0; k < outlet.Pooled.Length; k++)
        {
            double weight = outlet.Code.Basis?.Components[k][column] ?? (k == column ? 1 : 0);
            Statistics.AddScaled(mean, weight, means[outlet.Pooled[k]]);
            Statistics.AddScaled(sd, spread > 0 ? weight * weight / (2 * spread) : 0, variances[outlet.Pooled[k]]);
        }

        return (mean, sd);
    }

    private void Carry(Step step, Partials partials)
    {
        for (int o = 0; o < step.Width; o++)
        {
            (double[] mean, double[] variance) = (means[step.Output + o], variances[step.Output + o]) = (new double[directions], new double[directions]);
            for (int k = 0; k < step.Inputs.Length; k++)
            {
                Slope slope = partials[o, k];
int slot = step.Inputs[k];
                Statistics.AddScaled(mean, slope.MeanByMean, means[slot]);
                Statistics.AddScaled(mean, slope.MeanByVariance, variances[slot]);
                Statistics.AddScaled(variance, slope.VarianceByMean, means[slot]);
                Statistics.AddScaled(variance, slope.VarianceByVariance, variances[slot]);
            }
        }
    }

    private Partials PartialsOf(Step step, MomentSlopes scratch)
    {
        int count = step.Inputs.Length;
        Partials partials = new(step.Width, count);
double[] m = new double[count];
double[] v = new double[count];
double result = frame.Mean[step.Output][point];
        frame.Read(step.Inputs, point, m, v);
        switch (step)
        {
            case LinearStep linear:
                for (int k = 0; k < count; k++)
                    partials[0, k] = Slope.Scaling(linear.Weights[k]);
                break;
            case PoolStep pool:
                for (int k = 0; k < count; k++)
                    partials[0, k] = new(pool.Weights[k], 0, 2 * pool.Weights[k] * (m[k] - result), pool.Weights[k]);
                break;
            case ProcessStep { Process: var process }:
                Moments tile = frame.Predictor.Load(process, frame.Means(step.Inputs), frame.Variances(step.Inputs)!, point, 1);
                Slope[] inner = scratch.At(process.Kernel, frame.Predictor.Given(process, tile), tile);
                for (int k = 0; k < count; k++)
                    partials[0, k] = Entry(process, k, m[k], v[k]).Then(inner[k]);
                break;
            case ResponseStep { Response: var response }:
                response.Differentiate(m, v, partials);
                break;
            case CaseStep cases:
                OfCases(cases, m, v, result, partials);
                break;
            default:
                throw new InvalidOperationException($"A {step.GetType().Name} has no derivative.");
        }

        return partials;
    }

    /// <summary>From an input to the kernel's own axis: bent, and then stretched.</summary>
    private static Slope Entry(Process process, int axis, double mean, double variance) => process.Bends[axis].CarrySlope(mean, variance, undo: false).Then(Slope.Scaling(process.Stretch(axis)));

    /// <summary>mean = Σ p m and variance = Σ p (v + (m - mean)²), where the chances p always sum to 1.</summary>
    private void OfCases(CaseStep step, double[] m, double[] v, double mean, Partials partials)
    {
        for (int c = 0; c < step.Values.Length; c++)
        {
            double chance = CaseStep.Chance(frame, step.Chances[c], point), excess = m[c] - mean;
            partials[0, c] += new Slope(chance, 0, 2 * chance * excess, chance);
            for (int k = 0; k < step.Chances[c].Length; k++)
            {
                double others = CaseStep.Chance(frame, [.. step.Chances[c][..k], .. step.Chances[c][(k + 1)..]], point);
                partials[0, Array.IndexOf(step.Inputs, step.Chances[c][k], step.Values.Length)] += new Slope(others * excess, 0, others * (v[c] + (excess * excess)), 0);
            }
        }
    }
}
