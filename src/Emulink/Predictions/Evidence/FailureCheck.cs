using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Predictions;

/// <summary>
/// The chance that a model's run fails at a point of the network. It is averaged over draws of where the network calls
/// the model, and so allows for the error and the noise of earlier models. It is safe to share between threads.
/// </summary>
/// <param name="network">The network.</param>
/// <param name="uses">Those of its uses whose models have failed runs.</param>
internal sealed class FailureCheck(FittedNetwork network, UseEvidence[] uses)
{
    private const int Batch = 64;

    /// <summary>The classifier's sharpest edge is 1e-4 wide, so places that are closer than that have one chance.</summary>
    private const double SameSquared = 1e-8;

    private readonly int[] models = [.. uses.Select(use => use.Model).Distinct().Order()];
    private readonly CallSampler sampler = new(
        network.Program,
        uses.SelectMany(use => use.Registers).SelectMany(call => call)
    );

    public UseEvidence[] Uses => uses;

    /// <summary>By model, the chance at each point. It is NaN where the model's inputs are undefined.</summary>
    /// <param name="points">The points.</param>
    /// <param name="isSample">Whether only the average over them matters, so that one draw at each will do.</param>
    /// <param name="workers">The threads.</param>
    public OrderedDictionary<string, double[]> At(Points points, bool isSample, Workers workers)
    {
        double[][] chances = Arrays.Zeros(models.Length, points.Count);
        if (uses.Length > 0 && points.Count > 0)
        {
            BoundaryClassifier[] classifiers = Array.ConvertAll(uses, use => use.Runs.Classifier(workers));
            int draws = isSample || sampler.IsCertain(points) ? 1 : CallSampler.Draws;
            int size = isSample ? Math.Clamp(points.Count / CallSampler.Draws, 1, Batch) : Batch;
            int[][] batches = [.. Enumerable.Range(0, points.Count).Chunk(size)];
            workers.For(batches.Length, b =>
                Fill(points, batches[b], Enumerable.Range(isSample ? b : 0, draws), classifiers, chances)
            );
        }

        return new(models.Zip(chances, (model, own) => KeyValuePair.Create(network.Models[model].Name, own)));
    }

    private void Fill(
        Points points,
        int[] rows,
        IEnumerable<int> draws,
        BoundaryClassifier[] classifiers,
        double[][] chances
    )
    {
        double[][] counts = Arrays.Zeros(models.Length, rows.Length);
        (double[]? Place, double LogChance)[,] latest = new (double[]?, double)[uses.Length, rows.Length];
        double LogChance(Frame frame, int u, int lane)
        {
            double all = 0;
            foreach (int[] registers in uses[u].Registers)
            {
                double[] values = Array.ConvertAll(registers, register => frame.Cells(register)[lane]);
                if (!Array.TrueForAll(values, double.IsFinite))
                    return double.NaN;
                double[] place = uses[u].Runs.Reach.PlaceOf(values);
                if (latest[u, lane].Place is not { } last || Spacing.SquaredDistance(place, last) > SameSquared)
                    latest[u, lane] = (place, classifiers[u].LogChance(place));
                all = classifiers[u].LogChanceOfBoth(all, latest[u, lane].LogChance);
            }

            return all;
        }

        foreach (int draw in draws)
            sampler.Run(points, rows, draw % CallSampler.Draws, frame =>
            {
                for (int cell = 0; cell < models.Length * rows.Length; cell++)
                {
                    (int m, int lane) = Math.DivRem(cell, rows.Length);
                    double log = 0;
                    for (int u = 0; u < uses.Length; u++)
                        log += uses[u].Model == models[m] ? LogChance(frame, u, lane) : 0;
                    if (double.IsNaN(log))
                        continue;
                    chances[m][rows[lane]] += 1 - Math.Exp(log);
                    counts[m][lane]++;
                }
            });
        for (int m = 0; m < models.Length; m++)
        {
            for (int lane = 0; lane < rows.Length; lane++)
                chances[m][rows[lane]] /= counts[m][lane];
        }
    }
}
