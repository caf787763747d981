using System.Collections.Concurrent;
using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink;

/// <summary>Turns a <see cref="Sampler"/>'s draws into a table, or into a prediction.</summary>
internal static class Draws
{
    /// <summary>Draws that are joint across all the points.</summary>
    public static Table Joint(
        Emulator emulator,
        Points points,
        int draws,
        ComputeOptions options,
        CancellationToken cancellation
    )
    {
        Plan plan = emulator.Plan(Linking.Draws);
        int count = points.Count;
        Guard.That(
            count is > 0 and <= Limits.JointPoints,
            $"Joint draws take from 1 to {Limits.JointPoints} points, but there are {count}. "
                + $"Split the points, or predict with the sample method, which takes each alone."
        );
        Guard.That(draws > 0, $"The number of draws must be 1 or more, but is {draws}.");
        double[][][] results = Room(plan, count, draws);
        ConcurrentBag<Sampler> idle = [new(plan, count, draws, options.Seed)];
        new Workers(options.Threads, cancellation).For(idle.First().Passes, pass =>
        {
            Sampler sampler = idle.TryTake(out Sampler? free) ? free : new(plan, count, draws, options.Seed);
            sampler.Run(points, 0, pass, results);
            idle.Add(sampler);
        });

        T[] Column<T>(Func<int, int, T> cell) =>
            [.. Enumerable.Range(0, count * draws).Select(row => cell(row / count, row % count))];
        List<(string Name, Array Cells)> columns = [];
        foreach ((NetworkOutput networkOutput, double[][] values) in plan.Outputs.Zip(results))
        {
            if (networkOutput.Output.Kind == OutputKind.Category)
                columns.Add(
                    (
                        networkOutput.Output.Name,
                        Column(
                            (draw, point) =>
                                networkOutput.Code.Classes[
                                    Array.FindIndex(values, chosen => chosen[(point * draws) + draw] == 1)
                                ]
                        )
                    )
                );
            else
                columns.AddRange(
                    networkOutput.Columns.Select(
                        (name, c) => (name, (Array)Column((draw, point) => values[c][(point * draws) + draw]))
                    )
                );
        }

        string Free(string name) => columns.Exists(column => column.Name == name) ? Free(name + "_") : name;
        columns.InsertRange(
            0,
            (Free("draw"), Column((draw, _) => draw + 1.0)),
            (Free("point"), Column((_, point) => point + 1.0))
        );
        return new(columns.Select(column => column.Name), columns.Select(column => column.Cells));
    }

    /// <summary>
    /// Replaces a closed-form prediction by a summary of draws, made point by point with the same random numbers. The
    /// noise keeps its share of the variance.
    /// </summary>
    public static void Summarise(
        Emulator emulator,
        Points points,
        PredictOptions options,
        Workers workers,
        PredictedColumn[][] columns,
        Inspector? inspect
    )
    {
        Plan plan = emulator.Plan(Linking.Draws);
        ConcurrentBag<(Sampler, double[][][])> idle = [];
        workers.For(points.Count, point =>
        {
            (Sampler sampler, double[][][] results) = idle.TryTake(out var free)
                ? free
                : (new(plan, 1, options.Draws, options.Seed) { Mirrored = true }, Room(plan, 1, options.Draws));
            for (int pass = 0; pass < sampler.Passes; pass++)
                sampler.Run(points, point, pass, results);
            Mixture mixture = new();
            for (int o = 0; o < columns.Length; o++)
            {
                OutputKind kind = plan.Outputs[o].Output.Kind;
                for (int c = 0; c < columns[o].Length; c++)
                {
                    PredictedColumn column = columns[o][c];
                    double[] values = results[o][c];
                    (double mean, double sd) = Statistics.MeanAndSd(values);
                    column.Means[point] = kind == OutputKind.Category ? values.Average() : mean;
                    if (column.Variances is null || kind == OutputKind.Category)
                        continue;
                    Array.Sort(values);
                    double At(double level) =>
                        kind == OutputKind.Count
                            ? values[(int)(level * values.Length)]
                            : Statistics.Quantile(values, level);
                    if (column.Noises is { } noises && noises[point] > 0)
                        noises[point] = noises[point] / column.Variances[point] * (sd * sd);
                    column.Variances[point] = sd * sd;
                    column.Lowers![point] = At((1 - options.Level) / 2);
                    column.Uppers![point] = At((1 + options.Level) / 2);
                    mixture.Clear().Add(new WarpedNormal(1, mean, sd));
                    inspect?.Invoke(o, c, point, mixture);
                }
            }

            idle.Add((sampler, results));
        });
    }

    private static double[][][] Room(Plan plan, int points, int draws)
    {
        long cells = (long)points * draws * plan.Outputs.Sum(networkOutput => networkOutput.Columns.Count);
        Guard.That(
            cells <= Limits.Cells,
            $"{draws:N0} draws at {Spelling.Count(points, "point")} make {cells:N0} numbers, and the limit "
                + $"is {Limits.Cells:N0}. Ask for fewer draws."
        );
        return Array.ConvertAll(plan.Outputs, networkOutput =>
            networkOutput.Columns.Select(_ => new double[points * draws]).ToArray()
        );
    }
}
