using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>
/// The paper's method: each register has a mean and a variance, and each operation takes its inputs as independent
/// normals. An uncertain class is summed over by each model that takes it.
/// </summary>
internal sealed class ClosedFormPass(MomentPlan plan, Frame means, Frame variances)
{
    /// <summary>Its register of probabilities holds their mean squares.</summary>
    public Frame Variances => variances;

    /// <summary>Formulas, loops, steps and blends have no closed form.</summary>
    public static bool Suits(Schedule schedule) =>
        schedule.Ops.All(op =>
            op is Affine or Regress or Observe or Clamp or Normal or Elementwise { Operator.Name: "log" }
        );

    public void Run(Points points, ReadOnlySpan<int> rows)
    {
        variances.Begin(means.Members, means.Points);
        means.Load(plan.Centre.Inputs, points, rows);
        foreach (int slot in plan.Centre.Inputs)
        {
            Span<double> lanes = variances.Write(slot);
            for (int lane = 0; lane < lanes.Length; lane++)
                lanes[lane] = points.Variances[slot]?[rows[lane % rows.Length]] ?? 0;
        }

        foreach (Op op in plan.Centre.Ops)
        {
            foreach (int output in op.Outputs)
            {
                means.Write(output);
                variances.Write(output).Fill(op is Normal ? 1 : 0);
            }

            if (op is Regress call)
                Run(call);
            else if (op is Observe observe)
                Run(observe);
            else
                RunKnown(op);
        }
    }

    private void RunKnown(Op op)
    {
        Span<double> mean = means[op.Output];
        Span<double> variance = variances[op.Output];
        if (op is Affine or Normal)
            ValuePass.Run(op, means);
        for (int k = 0; k < op.Inputs.Length; k++)
        {
            for (int lane = 0; lane < mean.Length; lane++)
            {
                (double m, double v) = (means[op.Inputs[k]][lane], variances[op.Inputs[k]][lane]);
                if (op is Affine affine)
                    variance[lane] += affine.Weights[k] * (affine.Weights[k] * v);
                else if (op is Clamp clamp)
                    (mean[lane], variance[lane], _) = clamp.Bounds.Of(m, v);
                else // The logarithm of a lognormal.
                    mean[lane] = Math.Log(m) - ((variance[lane] = Statistics.Log1P(v / m / m)) / 2);
            }
        }
    }

    private void Run(Regress op)
    {
        for (int group = 0; group < means.Members.Groups; group++)
        {
            if (op.Calls[means.Members.Imputation(group, op.Use)] is not { } call)
                continue;
            double[][] Columns(Frame frame) => Array.ConvertAll(call.Inputs, input => frame[input, group].ToArray());
            call.Regressor.Predict(
                new(Columns(means), Columns(variances)),
                means[op.Output, group],
                variances[op.Output, group],
                means.Workspace
            );
        }
    }

    private void Run(Observe op)
    {
        Cases cases = means.Members.Cases;
        double[][] cells = [.. Arrays.Zeros(2, op.Inputs.Length), .. Arrays.Zeros(2, op.Outputs.Length)];
        for (int lane = 0; lane < means.Count; lane++)
        {
            Likelihood likelihood = op.Likelihoods[means.Members.Imputation(lane / means.Run, op.Use)];
            for (int k = 0; k < likelihood.Latents; k++)
                (cells[0][k], cells[1][k]) = (means[op.Inputs[k]][lane], variances[op.Inputs[k]][lane]);
            likelihood.Moments(
                new(cells[0].AsSpan(0, likelihood.Latents), cells[1].AsSpan(0, likelihood.Latents)),
                cases.AveragesNoise,
                cells[2],
                cells[3]
            );
            for (int o = 0; o < op.Outputs.Length; o++)
                (means[op.Outputs[o]][lane], variances[op.Outputs[o]][lane]) = (cells[2][o], cells[3][o]);
        }

        if (cases.AreWeighted)
            Array.ForEach(op.Outputs, SumOverCases);
        for (int lane = 0; lane < means.Count && cases.Of(op, 0) >= 0; lane++)
        {
            int chosen = op.Outputs[cases.Of(op, lane / means.Run)];
            double probability = op.Cases * means[chosen][lane];
            means[means.Probability][lane] *= probability;
            variances[means.Probability][lane] *=
                (probability * probability) + (op.Cases * op.Cases * variances[chosen][lane]);
            foreach (int output in op.Outputs)
                (means[output][lane], variances[output][lane]) = (output == chosen ? 1 : 0, 0);
        }
    }

    /// <summary>Without the noise, only the variance of a case's probability is left of the spread between cases.</summary>
    private void SumOverCases(int register)
    {
        int count = means.Members.Cases.Count;
        Span<double> mean = means[register];
        Span<double> variance = variances[register];
        for (int cell = 0; cell < means.Count / count; cell++)
        {
            int first = (cell / means.Run * count * means.Run) + (cell % means.Run);
            int end = first + (count * means.Run);
            (double centre, double spread) = (mean[first], 0);
            for (int lane = first; lane < end; lane += means.Run)
                centre += means[means.Probability][lane] / count * (mean[lane] - mean[first]);
            for (int lane = first; lane < end; lane += means.Run)
            {
                double p = means[means.Probability][lane] / count;
                double between = means.Members.Cases.AveragesNoise
                    ? Math.Max(0, (variances[means.Probability][lane] / count / count) - (p * p))
                    : p;
                spread += (p * variance[lane]) + (between * Statistics.Square(mean[lane] - centre));
            }

            for (int lane = first; lane < end; lane += means.Run)
                (mean[lane], variance[lane]) = (centre, spread);
        }
    }
}
