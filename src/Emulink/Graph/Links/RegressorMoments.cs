using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Graph;

/// <summary>
/// A regressor's moments and expected slopes at normal inputs, by the cheapest way that is good enough at each point:
/// its Taylor expansion, cubature, or the closed form. Each thread needs its own.
/// </summary>
internal sealed class RegressorMoments
{
    /// <summary>If the terms left out are under this share of the variance, the sd errs by under half of it.</summary>
    private const double MostRemainder = 0.1;

    /// <summary>Past this <see cref="Expansion.Width"/>, the estimates of what is left out cannot be trusted.</summary>
    private const double MostWidth = 0.1;

    /// <summary>Three nodes an axis follow a function across about one lengthscale.</summary>
    private const double MostCubatureWidth = 1;

    /// <summary>They get the third order right, and err by about a quarter of the square of its share.</summary>
    private const double MostCubatureThirdOrder = 0.4;

    /// <summary>
    /// Both bounds are of the worst case: every mixed derivative as large as it can be, and a point beside a run.
    /// Against the closed form, the terms are at most about these shares of them.
    /// </summary>
    private const double MixedShare = 0.1;
    private const double ChangeShare = 0.3;

    private readonly Expansion expansion = new();
    private readonly AxisCubature cubature = new();
    private readonly Subset closed = new();

    [MethodImpl(Lanes.Hot)]
    public void Find(Link link, Batch batch, Shortcuts shortcuts)
    {
        Step step = link.Step;
        IRegressor regressor = step.Regressor!;
        regressor.Expand(
            batch.InputsIn(step.Inputs),
            expansion.For(batch.Count, link.Uncertain),
            link.RecordsErrors ? batch.ErrorsOf(step) : null,
            batch.Workspace
        );
        bool hasClosedForm = regressor.HasClosedForm && link.Pairs.Length == 0;
        bool prefersCubature =
            shortcuts == Shortcuts.On
            && AxisCubature.Calls(link.Uncertain.Length) * regressor.Cost(0) < regressor.Cost(link.Uncertain.Length);
        Span<double> slopes = stackalloc double[link.Uncertain.Length];
        Span<int> wide = stackalloc int[batch.Count];
        int wideCount = 0;
        for (int i = 0; i < batch.Count; i++)
        {
            if (step.MayBeUndefined && batch.IsUndefined(step.Inputs, i))
                continue;
            double shift = 0;
            double secondOrder = 0;
            double bound = 0;
            for (int k = 0; k < slopes.Length; k++)
            {
                slopes[k] = expansion.Slopes[k][i];
                double bend = expansion.Curvatures[k][i] * batch.Variance[link.SlotOf(k)][i];
                shift += bend / 2;
                secondOrder += bend * bend / 2;
                bound += Math.Abs(bend);
            }

            // Without the mixed derivatives, the second order of correlated inputs is unknown, so it must be
            // negligible.
            double variance =
                expansion.Variance[i] + Math.Max(0, LinkedSchedule.LinearVariance(link, batch, slopes, i));
            double remainder =
                (link.Pairs.Length == 0 ? MixedShare * bound * bound : 10 * bound * bound)
                + (ChangeShare * expansion.VarianceChange[i])
                + expansion.ThirdOrder[i];
            bool isWide = expansion.Width[i] > MostCubatureWidth || shortcuts == Shortcuts.Off;
            bool isNarrow =
                expansion.Width[i] == 0
                || (
                    shortcuts == Shortcuts.On
                    && expansion.Width[i] <= MostWidth
                    && remainder <= MostRemainder * variance
                );
            if (isNarrow)
                Set(
                    link,
                    batch,
                    i,
                    slopes,
                    new(expansion.Mean[i] + shift, variance + secondOrder, expansion.Variance[i])
                );
            else if (hasClosedForm && (isWide || !prefersCubature))
                wide[wideCount++] = i;
            else
                Set(
                    link,
                    batch,
                    i,
                    slopes,
                    cubature.At(
                        link,
                        batch,
                        i,
                        slopes,
                        isWide ? AxisCubature.Wide
                            : expansion.ThirdOrder[i] > MostCubatureThirdOrder * variance ? AxisCubature.Middling
                            : AxisCubature.Narrow
                    )
                );
        }

        if (wideCount > 0)
            InClosedForm(link, batch, wide[..wideCount], slopes);
    }

    [MethodImpl(Lanes.Inline)]
    private static void Set(Link link, Batch batch, int point, ReadOnlySpan<double> slopes, LinkedMoments moments)
    {
        batch.Mean[link.Step.Output][point] = moments.Mean;
        batch.Variance[link.Step.Output][point] = moments.Variance;
        if (link.Slopes.Length > 0)
            LinkedSchedule.Keep(
                link,
                batch,
                0,
                point,
                slopes,
                moments.Variance - moments.OwnVariance - LinkedSchedule.LinearVariance(link, batch, slopes, point)
            );
    }

    private void InClosedForm(Link link, Batch batch, ReadOnlySpan<int> points, Span<double> slopes)
    {
        IRegressor regressor = link.Step.Regressor!;
        Batch some = closed.Gather(batch, link.Step.Inputs, points);
        int result = link.Step.Inputs.Length;
        regressor.Predict(
            new(some.Mean.AsSpan(0, result), some.Variance.AsSpan(0, result)),
            some.MeanIn(result),
            some.VarianceIn(result),
            batch.Workspace
        );

        // An expected slope is the derivative of the mean by the input's mean, which is smooth on the scale of its sd.
        for (int k = 0; link.Slopes.Length > 0 && k < slopes.Length; k++)
        {
            int axis = link.Uncertain[k];
            for (int sign = -1; sign <= 1; sign += 2)
            {
                for (int j = 0; j < points.Length; j++)
                    some.Mean[axis][j] = batch.Mean[link.SlotOf(k)][points[j]] + (sign * StepAt(some, axis, j));
                regressor.Predict(
                    new(some.Mean.AsSpan(0, result), some.Variance.AsSpan(0, result)),
                    some.MeanIn(result + 1),
                    default,
                    batch.Workspace
                );
                for (int j = 0; j < points.Length; j++)
                {
                    ref double slope = ref expansion.Slopes[k][points[j]];
                    slope = (sign < 0 ? 0 : slope) + (sign * some.Mean[result + 1][j] / (2 * StepAt(some, axis, j)));
                    some.Mean[axis][j] = batch.Mean[link.SlotOf(k)][points[j]];
                }
            }
        }

        for (int j = 0; j < points.Length; j++)
        {
            for (int k = 0; k < slopes.Length; k++)
                slopes[k] = expansion.Slopes[k][points[j]];
            Set(
                link,
                batch,
                points[j],
                slopes,
                new(some.Mean[result][j], some.Variance[result][j], expansion.Variance[points[j]])
            );
        }
    }

    private static double StepAt(Batch batch, int slot, int point) =>
        1e-5 + (0.01 * Math.Sqrt(batch.Variance[slot][point]));

    /// <summary>Some of a batch's points, side by side, with two further slots for results.</summary>
    private sealed class Subset
    {
        private Batch kept = new(0);

        public Batch Gather(Batch batch, int[] slots, ReadOnlySpan<int> points)
        {
            if (kept.Mean.Length < slots.Length + 2)
                kept = new(slots.Length + 2);
            kept.Count = points.Length;
            for (int k = 0; k < slots.Length; k++)
            {
                for (int j = 0; j < points.Length; j++)
                {
                    kept.Mean[k][j] = batch.Mean[slots[k]][points[j]];
                    kept.Variance[k][j] = batch.Variance[slots[k]][points[j]];
                }
            }

            return kept;
        }
    }
}

/// <summary>A regressor's mean and variance at uncertain inputs, and the part of that which is its own error.</summary>
internal readonly record struct LinkedMoments(double Mean, double Variance, double OwnVariance);
