using Emulink.Evaluation;
using Emulink.Numerics;
using MathNet.Numerics.Distributions;

namespace Emulink.Tests.Combinations;

/// <summary>One model's emulator, fitted alone, so that asking it involves no links.</summary>
internal sealed class SingleModel(Combination combination, Part part)
{
    private readonly Emulator emulator = Emulator.Fit(
        new Network(combination.Network.Models.Single(model => model.Name == part.Model) with { Uses = [] }),
        combination.Options
    );

    private readonly bool isCategory = part.Output.Kind == OutputKind.Category;
    private readonly Dictionary<(double, double), double> noises = [];

    /// <summary>The means of its columns. A class is the likeliest.</summary>
    public double[] Typical(double[] inputs)
    {
        double[] means = Moments(inputs).Means;
        return isCategory ? [Math.Round(means[1])] : means;
    }

    /// <summary>
    /// The output with its noise at this level of its distribution, and without the emulator's error.
    /// </summary>
    public double[] WithNoise(double[] inputs, double level)
    {
        double[] means = Moments(inputs).Means;
        return part.Output.Kind switch
        {
            OutputKind.Category => [level < means[1] ? 1 : 0],
            OutputKind.Count => [PoissonQuantile(means[0], level)],
            OutputKind.Noisy => [Normal.InvCDF(means[0], Math.Sqrt(NoiseVariance(inputs)), level)],
            _ => means,
        };
    }

    /// <summary>Exact joint draws at these inputs, by draw, input and column. Those of a count are of its rate.</summary>
    public double[][][] Draw(double[][] inputs, int draws, int seed)
    {
        if (part.Output.Kind == OutputKind.Count)
            return DrawRates(inputs, draws, seed);
        Table drawn = emulator.Sample(Tabulate(inputs), draws, new() { Seed = seed });
        return
        [
            .. Row.From(drawn)
                .Select(row => Array.ConvertAll(part.OutputColumns, column => row[column]))
                .Chunk(inputs.Length),
        ];
    }

    /// <summary>
    /// Carries a draw from the inputs at which it was made to others, keeping its standard score. That is exact for a
    /// normal prediction, and keeps the draw's correlation with the model's other calls.
    /// </summary>
    public double[] Move(double[] drawn, (double[] Means, double[] Variances) from, double[] to, double level)
    {
        if (isCategory)
            return WithNoise(to, level);
        (double[] means, double[] variances) = Moments(to);
        if (part.Output.Kind == OutputKind.Count)
            return [PoissonQuantile(drawn[0] * means[0] / from.Means[0], level)];
        for (int i = 0; i < means.Length; i++)
        {
            double ratio = from.Variances[i] > 0 ? Math.Sqrt(variances[i] / from.Variances[i]) : 0;
            means[i] = Math.Max(means[i] + (ratio * (drawn[i] - from.Means[i])), part.Output.Least ?? double.MinValue);
        }

        return means;
    }

    public (double[] Means, double[] Variances) Moments(double[] inputs)
    {
        int count = isCategory ? Kind.Classes.Length : part.OutputColumns.Length;
        (double[] means, double[] variances) = (new double[count], new double[count]);
        emulator.Predict(inputs, means, variances);
        return (means, variances);
    }

    private static double PoissonQuantile(double mean, double level)
    {
        int count = 0;
        for (double chance = Math.Exp(-mean); (level -= chance) > 0 && chance > 0; chance *= mean / count)
            count++;
        return count;
    }

    private double[][][] DrawRates(double[][] inputs, int draws, int seed)
    {
        Programs.NetworkOutput count = emulator.Program.Outputs[0];
        Sampler sampler = new(emulator.Program, [count with { Values = count.Expected }], inputs.Length, draws, seed);
        double[][][] rates = sampler.NewResults();
        sampler.Run(Points.At(Tabulate(inputs), emulator.Program), (point, _) => point, .., rates, Workers.Serial);
        return
        [
            .. Enumerable
                .Range(0, draws)
                .Select(draw => inputs.Select((_, point) => new[] { rates[0][0][(point * draws) + draw] }).ToArray()),
        ];
    }

    // Only a table gives the noise, and a table for each call is slow. The noise changes slowly, so it is kept by cell.
    private double NoiseVariance(double[] inputs)
    {
        double[] cell = Array.ConvertAll(inputs, input => Math.Round(input * 20) / 20);
        if (!noises.TryGetValue((cell[0], cell[^1]), out double variance))
            noises[(cell[0], cell[^1])] = variance = emulator.Predict(Tabulate([cell]))[part.Output.Name].NoiseVariance[
                0
            ];
        return variance;
    }

    private Table Tabulate(double[][] inputs) =>
        combination.Tabulate(Array.ConvertAll(inputs, one => new Row(part.InputColumns, one)));
}
