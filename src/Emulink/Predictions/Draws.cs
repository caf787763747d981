using Emulink.Evaluation;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Predictions;

/// <summary>Turns a <see cref="Sampler"/>'s draws into a table, or into a prediction.</summary>
internal static class Draws
{
    /// <summary>Draws that are joint across all the points.</summary>
    public static Table Joint(
        NetworkProgram program,
        Points points,
        int draws,
        ComputeOptions options,
        ProgressMeter meter,
        CancellationToken cancellation
    )
    {
        int count = points.Count;
        Guard.That(
            count is > 0 and <= Limits.JointPoints,
            $"Joint draws take from 1 to {Limits.JointPoints} points, but there are {count}. Split the "
                + $"points, or predict with the sample method, which takes each alone."
        );
        Guard.That(draws > 0, $"The number of draws must be 1 or more, but is {draws}.");
        Sampler sampler = new(program, program.Outputs, count, draws, options.Seed);
        double[][][] results = sampler.NewResults();
        sampler.Run(points, (point, _) => point, .., results, new(options.Threads, cancellation), meter.Advance);

        double[] ByRow(Func<int, int, double> cell) =>
            [.. Enumerable.Range(0, count * draws).Select(row => cell(row / count, row % count))];
        List<(string Name, Array Cells)> columns = [];
        foreach ((NetworkOutput output, double[][] values) in program.Outputs.Zip(results))
        {
            double[][] numbers = Array.ConvertAll(values, column =>
                ByRow((draw, point) => column[(point * draws) + draw])
            );
            columns.AddRange(output.Output.TableColumns.Zip(output.Variable.Write(numbers, output.Fitted.Classes)));
        }

        string[] names = [.. columns.Select(column => column.Name)];
        return Table.Of([
            (Spelling.Free("draw", names), ByRow((draw, _) => draw + 1)),
            (Spelling.Free("point", names), ByRow((_, point) => point + 1)),
            .. columns,
        ]);
    }

    /// <summary>
    /// Replaces the moments of some outputs by a summary of draws, made point by point with the same random numbers.
    /// </summary>
    public static void Summarise(
        NetworkProgram program,
        Points points,
        PredictOptions options,
        int[] wanted,
        PredictedColumn[][] columns,
        Inspector? inspect,
        Workers workers
    )
    {
        Sampler sampler = new(program, program.Outputs.At(wanted), 1, options.Draws, options.Seed, isMirrored: true);
        ScratchPool<double[][][]> scratch = new(sampler.NewResults);
        workers.For(points.Count, point =>
        {
            double[][][] results = scratch.Rent();
            sampler.Run(points, (_, _) => point, .., results, new(1, workers.Cancellation));
            foreach ((int o, double[][] drawn) in wanted.Zip(results))
            {
                for (int c = 0; c < drawn.Length; c++)
                {
                    if (Summarise(drawn[c], program.Outputs[o], options.Level, columns[o][c], point) is { } mixture)
                        inspect?.Invoke(o, c, point, mixture);
                }
            }

            scratch.Return(results);
        });
    }

    /// <summary>The noise keeps its share of the variance. Returns a normal with the draws' moments, if it has any.</summary>
    private static Mixture? Summarise(
        double[] draws,
        NetworkOutput output,
        double level,
        PredictedColumn column,
        int point
    )
    {
        double[] values = Statistics.Finite(draws);
        values = values.Length < Summary.LeastDefined * draws.Length ? [double.NaN] : values;
        (double mean, double sd) = Statistics.MeanAndSd(values);
        column.Means[point] = output.Variable.IsText ? values.Average() : mean;
        if (column.Variances is not { } variances)
            return null;
        if (output.Variable.IsText)
        {
            // The variance stays that of the probability.
            double reach = Statistics.NormalQuantile((1 + level) / 2) * Math.Sqrt(variances[point]);
            (column.Lowers![point], column.Uppers![point]) = (Math.Max(0, mean - reach), Math.Min(1, mean + reach));
            return null;
        }

        Array.Sort(values);
        column.Noises?[point] = column.Noises[point] > 0 ? column.Noises[point] / variances[point] * (sd * sd) : 0;
        variances[point] = double.IsNaN(mean) ? mean : sd * sd;
        bool isWhole = output.Fitted.Output.Variable.IsWhole;
        column.Lowers![point] = Statistics.Quantile(values, (1 - level) / 2, isWhole);
        column.Uppers![point] = Statistics.Quantile(values, (1 + level) / 2, isWhole);
        Mixture mixture = new() { Unresolved = 1.0 / draws.Length };
        mixture.Add(new WarpedNormal(1, mean, sd));
        return double.IsNaN(mean) ? null : mixture;
    }
}
