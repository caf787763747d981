using System.Collections.Concurrent;
using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// The derivatives of every slot's mean and variance at one point, along some directions among the inputs, carried
/// forward step by step.
/// </summary>
internal sealed class ForwardDerivatives
{
    private static readonly ConcurrentBag<MomentGradients> Idle = [];

    private readonly Batch batch;
    private readonly int point,
        directions;
    private readonly double[][] means,
        variances;

    /// <summary>
    /// The frame must have run the route, with all variances. <paramref name="moves"/> has, for each input slot, its
    /// change along each direction.
    /// </summary>
    public ForwardDerivatives(Plan plan, Schedule schedule, Batch batch, int point, double[][] moves)
    {
        this.batch = batch;
        this.point = point;
        directions = moves[0].Length;
        means = [.. moves, .. new double[plan.Slots - moves.Length][]];
        variances = Statistics.Filled(plan.Slots, new double[directions]);
        MomentGradients scratch = Idle.TryTake(out MomentGradients? free) ? free : new();
        foreach ((Step step, _) in schedule.Steps)
            Propagate(step, PartialsOf(step, scratch));
        Idle.Add(scratch);
    }

    /// <summary>The route that a frame must run first.</summary>
    public static Schedule ScheduleOf(Plan plan) =>
        plan.ScheduleTo(
            [],
            plan.Outputs.SelectMany(networkOutput => networkOutput.Pooled)
                .Concat(plan.Steps.SelectMany(step => step.Inputs))
        );

    /// <summary>
    /// The derivatives of one column's mean and standard deviation. Where that is 0 it is least, and its derivative is
    /// given as 0.
    /// </summary>
    public (double[] Mean, double[] Sd) Of(NetworkOutput networkOutput, int column)
    {
        double[] mean = new double[directions];
        double[] sd = new double[directions];
        double spread = Math.Sqrt(networkOutput.Read(batch, networkOutput.Pooled, column, point).Variance);
        for (int k = 0; k < networkOutput.Pooled.Length; k++)
        {
            double weight = networkOutput.Code.Basis?.Components[k][column] ?? (k == column ? 1 : 0);
            Statistics.AddScaled(mean, weight, means[networkOutput.Pooled[k]]);
            Statistics.AddScaled(
                sd,
                spread > 0 ? weight * weight / (2 * spread) : 0,
                variances[networkOutput.Pooled[k]]
            );
        }

        return (mean, sd);
    }

    private void Propagate(Step step, MomentJacobians jacobians)
    {
        for (int o = 0; o < step.Width; o++)
        {
            (double[] mean, double[] variance) = (means[step.Output + o], variances[step.Output + o]) = (
                new double[directions],
                new double[directions]
            );
            for (int k = 0; k < step.Inputs.Length; k++)
            {
                MomentJacobian slope = jacobians[o, k];
                int slot = step.Inputs[k];
                Statistics.AddScaled(mean, slope.MeanByMean, means[slot]);
                Statistics.AddScaled(mean, slope.MeanByVariance, variances[slot]);
                Statistics.AddScaled(variance, slope.VarianceByMean, means[slot]);
                Statistics.AddScaled(variance, slope.VarianceByVariance, variances[slot]);
            }
        }
    }

    private MomentJacobians PartialsOf(Step step, MomentGradients scratch)
    {
        int count = step.Inputs.Length;
        MomentJacobians jacobians = new(step.Width, count);
        double[] m = new double[count];
        double[] v = new double[count];
        double result = batch.Mean[step.Output][point];
        batch.Read(step.Inputs, point, m, v);
        switch (step)
        {
            case LinearStep linear:
                for (int k = 0; k < count; k++)
                    jacobians[0, k] = MomentJacobian.Scaling(linear.Weights[k]);
                break;
            case PoolStep pool:
                for (int k = 0; k < count; k++)
                    jacobians[0, k] = new(pool.Weights[k], 0, 2 * pool.Weights[k] * (m[k] - result), pool.Weights[k]);
                break;
            case RegressorStep { Gp: var gp }:
                Moments tile = batch.Predictor.Load(
                    gp,
                    batch.Means(step.Inputs),
                    batch.Variances(step.Inputs)!,
                    point,
                    1
                );
                MomentJacobian[] inner = scratch.At(gp.Kernel, batch.Predictor.Given(gp, tile), tile);
                for (int k = 0; k < count; k++)
                    jacobians[0, k] = Entry(gp, k, m[k], v[k]).Then(inner[k]);
                break;
            case LikelihoodStep { Likelihood: var likelihood }:
                likelihood.Differentiate(m, v, jacobians);
                break;
            case CaseStep cases:
                OfCases(cases, m, v, result, jacobians);
                break;
            default:
                throw new InvalidOperationException($"A {step.GetType().Name} has no derivative.");
        }

        return jacobians;
    }

    /// <summary>From an input to the kernel's own axis: bent, and then stretched.</summary>
    private static MomentJacobian Entry(GaussianProcess gp, int axis, double mean, double variance) =>
        gp.Warps[axis]
            .PropagationJacobian(mean, variance, inverse: false)
            .Then(MomentJacobian.Scaling(gp.InverseLengthscale(axis)));

    /// <summary>mean = Σ p m and variance = Σ p (v + (m - mean)²), where the chances p always sum to 1.</summary>
    private void OfCases(CaseStep step, double[] m, double[] v, double mean, MomentJacobians jacobians)
    {
        for (int c = 0; c < step.Values.Length; c++)
        {
            double probability = CaseStep.Probability(batch, step.Probabilities[c], point),
                excess = m[c] - mean;
            jacobians[0, c] += new MomentJacobian(probability, 0, 2 * probability * excess, probability);
            for (int k = 0; k < step.Probabilities[c].Length; k++)
            {
                double others = CaseStep.Probability(
                    batch,
                    [.. step.Probabilities[c][..k], .. step.Probabilities[c][(k + 1)..]],
                    point
                );
                jacobians[0, Array.IndexOf(step.Inputs, step.Probabilities[c][k], step.Values.Length)] +=
                    new MomentJacobian(others * excess, 0, others * (v[c] + (excess * excess)), 0);
            }
        }
    }
}
