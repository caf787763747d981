using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// The derivatives of every slot's mean and variance at one point, along some directions among the inputs, carried
/// forward step by step.
/// </summary>
internal sealed class ForwardDerivatives
{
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
        variances = Arrays.Filled(plan.Slots, new double[directions]);
        foreach ((Step step, _) in schedule.Steps)
            Propagate(step);
    }

    /// <summary>The route that a frame must run first.</summary>
    public static Schedule ScheduleOf(Plan plan) =>
        plan.ScheduleFor(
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
            double weight = networkOutput.Fitted.Basis?.Components[k][column] ?? (k == column ? 1 : 0);
            Statistics.AddScaled(mean, weight, means[networkOutput.Pooled[k]]);
            Statistics.AddScaled(
                sd,
                spread > 0 ? weight * weight / (2 * spread) : 0,
                variances[networkOutput.Pooled[k]]
            );
        }

        return (mean, sd);
    }

    private void Propagate(Step step)
    {
        MomentJacobians jacobians = new MomentJacobians().Reset(step.Width, step.Inputs.Length);
        step.Differentiate(batch, point, jacobians);
        for (int o = 0; o < step.Width; o++)
        {
            double[] mean = means[step.Output + o] = new double[directions];
            double[] variance = variances[step.Output + o] = new double[directions];
            foreach ((int k, int slot) in step.Inputs.Index())
            {
                MomentJacobian jacobian = jacobians[o, k];
                Statistics.AddScaled(mean, jacobian.MeanByMean, means[slot]);
                Statistics.AddScaled(mean, jacobian.MeanByVariance, variances[slot]);
                Statistics.AddScaled(variance, jacobian.VarianceByMean, means[slot]);
                Statistics.AddScaled(variance, jacobian.VarianceByVariance, variances[slot]);
            }
        }
    }
}
