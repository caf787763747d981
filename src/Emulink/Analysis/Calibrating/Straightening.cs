using System.Runtime.CompilerServices;
using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Analysis;

/// <summary>
/// A change of variables that straightens a thin, curved cloud of normal scores (a triangular transport map). An axis
/// that the others nearly determine is replaced by its level, less a polynomial in their levels. It only shapes
/// proposals, so a poor fit costs time and never accuracy.
/// </summary>
internal sealed class Straightening
{
    /// <summary>A regression needs about this many points for each term, as resampling leaves copies among them.</summary>
    private const int PointsForEach = 6;

    /// <summary>An axis of which the others leave more than this share of the sd is not thin.</summary>
    private const double Thin = 0.6;

    /// <summary>The cloud must shrink by this much, in the logarithm of its volume, beyond what a plane does.</summary>
    private const double LeastGain = 0.3;

    private readonly List<Step> steps = [];
    private readonly (double Mean, double Sd)[] scales = [];

    /// <summary>Each is a product of three of the scaled levels, of which the one after the last axis is 1.</summary>
    private readonly (int A, int B, int C)[] terms = [];

    public Straightening(double[][] cloud)
    {
        int axes = cloud[0].Length;
        if (axes < 2 || (long)PointsForEach * (axes + 1) * (axes + 4) / 2 > cloud.Length)
            return;
        double[][] scores = Arrays.Transpose(cloud);
        double[][] levels = Array.ConvertAll(scores, column => Array.ConvertAll(column, Statistics.NormalCdf));
        scales = Array.ConvertAll(levels, column => Statistics.MeanAndSd(column));
        if (scales.Any(one => !(one.Sd > 1e-6)))
            return;
        double[][] scaled =
        [
            .. levels.Zip(scales, (column, by) => Array.ConvertAll(column, level => (level - by.Mean) / by.Sd)),
            Arrays.Filled(cloud.Length, 1.0),
        ];
        int[] all = Arrays.Indices(axes);
        terms =
        [
            .. all.Select(a => (a, axes, axes)),
            (axes, axes, axes),
            .. all.SelectMany(a => all[..(a + 1)].Select(b => (a, b, axes))),
            .. all.Select(a => (a, a, a)),
        ];
        double[][] curved = Gram(
            Array.ConvertAll(terms, term => Product(scaled[term.A], scaled[term.B], scaled[term.C]))
        );
        double[][] flat = Gram([.. scores, scaled[axes]]);
        List<int> left = [.. all];
        while (left.Count > 1)
        {
            int[] TermsWithout(int axis) =>
                Array.FindAll(Arrays.Indices(terms.Length), t =>
                    ((int[])[terms[t].A, terms[t].B, terms[t].C]).All(a => a == axes || (a != axis && left.Contains(a)))
                );
            Step best = left.Select(axis => Regress(curved, axis, TermsWithout(axis), cloud.Length))
                .MinBy(one => one.Sd)!;
            if (!(best.Sd < Thin))
                break;
            left.Remove(best.Axis);
            double stretch = scores[best.Axis].Average(z => (0.5 * z * z) + Statistics.LogRootTwoPi);
            double plane = Regress(flat, best.Axis, [.. left, axes], cloud.Length).Sd;
            if (Math.Log(plane / (best.Sd * scales[best.Axis].Sd)) - stretch > LeastGain)
                steps.Insert(0, best);
        }
    }

    /// <summary>The straightened place of some normal scores.</summary>
    public double[] Forward(double[] scores)
    {
        if (steps.Count == 0)
            return scores;
        Span<double> scaled = Scale(scores, stackalloc double[scores.Length + 1]);
        double[] place = scores[..];
        foreach (Step step in steps)
            place[step.Axis] = scaled[step.Axis] - Predict(step, scaled);
        return place;
    }

    /// <summary>The normal scores of a straightened place. Beyond the prior's ends, they are infinite.</summary>
    public double[] Backward(double[] place)
    {
        if (steps.Count == 0)
            return place;
        Span<double> scaled = Scale(place, stackalloc double[place.Length + 1]);
        double[] scores = place[..];
        foreach (Step step in steps)
        {
            scaled[step.Axis] = place[step.Axis] + Predict(step, scaled);
            double level = scales[step.Axis].Mean + (scales[step.Axis].Sd * scaled[step.Axis]);
            scores[step.Axis] = level is > 0 and < 1 ? Statistics.NormalQuantile(level) : double.PositiveInfinity;
        }

        return scores;
    }

    /// <summary>The logarithm of the determinant of <see cref="Forward"/>'s Jacobian, up to a constant.</summary>
    public double LogJacobian(double[] scores)
    {
        double sum = 0;
        foreach (Step step in steps)
            sum -= 0.5 * scores[step.Axis] * scores[step.Axis];
        return sum;
    }

    [MethodImpl(Lanes.Hot)]
    private static double[] Product(double[] a, double[] b, double[] c)
    {
        double[] result = new double[a.Length];
        Vectors.SetProducts(result, 1, a, b);
        Vectors.SetProducts(result, 1, result, c);
        return result;
    }

    /// <summary>The lower triangle.</summary>
    private static double[][] Gram(double[][] columns) =>
        [.. columns.Select((a, k) => Array.ConvertAll(columns[..(k + 1)], b => Vectors.Dot(a, b)))];

    /// <summary>Least squares. The sd is that to be expected at new points.</summary>
    private static Step Regress(double[][] gram, int target, int[] used, int count)
    {
        double At(int a, int b) => gram[Math.Max(a, b)][Math.Min(a, b)];
        Vector<double> shared = Vector<double>.Build.Dense(used.Length, k => At(used[k], target));
        Vector<double> weights = Matrix<double>
            .Build.Dense(used.Length, used.Length, (j, k) =>
                At(used[j], used[k]) * (j == k ? 1 + 1e-8 : 1) + (j == k ? 1e-8 : 0)
            )
            .Cholesky()
            .Solve(shared);
        double squares = Math.Max(At(target, target) - (weights * shared), 1e-12 * count);
        return new(target, used, [.. weights], Math.Sqrt(squares * count) / (count - used.Length));
    }

    private Span<double> Scale(double[] scores, Span<double> scaled)
    {
        for (int axis = 0; axis < scores.Length; axis++)
            scaled[axis] = (Statistics.NormalCdf(scores[axis]) - scales[axis].Mean) / scales[axis].Sd;
        scaled[^1] = 1;
        return scaled;
    }

    [MethodImpl(Lanes.Hot)]
    private double Predict(Step step, ReadOnlySpan<double> scaled)
    {
        double sum = 0;
        for (int k = 0; k < step.Terms.Length; k++)
        {
            (int a, int b, int c) = terms[step.Terms[k]];
            sum += step.Weights[k] * scaled[a] * scaled[b] * scaled[c];
        }

        return sum;
    }

    /// <summary>One axis, and its regression on some terms.</summary>
    private sealed record Step(int Axis, int[] Terms, double[] Weights, double Sd);
}
