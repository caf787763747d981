using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Emulink.Tests.Combinations;

/// <summary>
/// What a network's emulator should say, found by drawing from each model's own emulator and running the wiring on the
/// draws. Fidelities and blends are more than their models, so they fall back on the network's own joint draws.
/// </summary>
internal sealed class BruteForce(Combination combination)
{
    private const int NoiseDraws = 16;

    private readonly Wiring wiring = combination.Wiring;
    private readonly Dictionary<string, SingleModel> models = [];

    /// <summary>
    /// The variance of y that each model causes, noise included, at spread points. It takes many points and few
    /// draws, because at a threshold all of the variance can lie in a narrow band.
    /// </summary>
    public Dictionary<string, double[]> VariancesByModel =>
        field ??= wiring
            .Parts.Where(part => part.Formula is null)
            .Select(part => part.Model)
            .Distinct()
            .ToDictionary(
                model => model,
                model =>
                    combination
                        .Spread(wiring.Parts.Any(part => part.Formula?.Contains('>') == true) ? 8192 : 1024, new(1))
                        .Chunk(16)
                        .SelectMany((points, batch) => Draws(points, 4, batch + 1, model))
                        .Select(draws => draws.Select(row => row["y"]).Variance())
                        .ToArray()
            );

    /// <summary>The mean variance of y that the source's noise causes.</summary>
    public double NoiseVariance =>
        combination.Kind.IsRandom ? combination.Spread(96, new(1)).Average(point => NoiseVarianceAt(point, 48)) : 0;

    /// <summary>
    /// Joint draws of every variable, by point and then by draw. A column NAME_sd makes that input uncertain. If a
    /// model is named, the others give their means.
    /// </summary>
    public Row[][] Draws(Row[] points, int draws, int seed, string? only = null)
    {
        if (!wiring.IsComposed)
            return ByPoint(
                combination.Emulator.Sample(combination.Tabulate(points), draws, new() { Seed = seed }),
                points
            );

        Dictionary<(int Point, int Call), Call> calls = DrawAtTypicalInputs(points, draws, seed);
        Random random = new(seed);
        Row Draw(int point, int draw)
        {
            int noise = random.Next();
            return wiring.Run(Perturbed(points[point], random), (part, number, inputs) =>
            {
                Call call = calls[(point, number)];
                if (only is not null && only != part.Model)
                    return Alone(part).Typical(inputs);
                return inputs.SequenceEqual(call.Inputs) && part.Output.Kind != OutputKind.Count
                    ? call.Draws[draw]
                    : Alone(part).Move(call.Draws[draw], call.Moments, inputs, Noise.Level(noise, number));
            });
        }

        return [.. points.Select((_, point) => Enumerable.Range(0, draws).Select(draw => Draw(point, draw)).ToArray())];
    }

    /// <summary>The network's own draws, in the same form.</summary>
    public static Row[][] ByPoint(Table drawn, Row[] points)
    {
        Row[] rows = Row.From(drawn);
        return [.. points.Select((_, point) => rows.Where((_, i) => i % points.Length == point).ToArray())];
    }

    /// <summary>The mean of y over the noise and the classes, on common random numbers so that it is smooth.</summary>
    public double[] Expected(Row[] points)
    {
        if (!wiring.IsComposed)
            return [.. combination.Emulator.Predict(combination.Tabulate(points), new() { MeanOnly = true })["y"].Mean];
        int draws = combination.Kind.IsRandom || combination.Kind.IsCategory ? NoiseDraws : 1;
        return Array.ConvertAll(points, point => WithNoise(point, draws).Average());
    }

    public double NoiseVarianceAt(Row point, int draws) => WithNoise(point, draws).PopulationVariance();

    private static Row Perturbed(Row point, Random random) =>
        new(
            point.Keys,
            point.Select(cell =>
                point.TryGetValue($"{cell.Key}_sd", out double sd) ? Normal.Sample(random, cell.Value, sd) : cell.Value
            )
        );

    private IEnumerable<double> WithNoise(Row point, int draws)
    {
        double[][] levels = Spreading.Hypercube(draws, wiring.Parts.Length * (Wiring.StepCount + 1), new(1));
        return levels.Select(level =>
            wiring.Run(point, (part, call, inputs) => Alone(part).WithNoise(inputs, level[call]))["y"]
        );
    }

    /// <summary>Finds where each model is typically called, and draws it jointly at all those places.</summary>
    private Dictionary<(int Point, int Call), Call> DrawAtTypicalInputs(Row[] points, int draws, int seed)
    {
        Dictionary<(int Point, int Call), (Part Part, double[] Inputs)> places = [];
        foreach ((int i, Row point) in points.Index())
        {
            wiring.Run(point, (part, call, inputs) =>
            {
                places[(i, call)] = (part, inputs);
                return Alone(part).Typical(inputs);
            });
        }

        Dictionary<(int Point, int Call), Call> calls = [];
        foreach ((int m, var ofModel) in places.GroupBy(place => place.Value.Part.Model).Index())
        {
            SingleModel model = Alone(ofModel.First().Value.Part);
            double[][] inputs = [.. ofModel.Select(place => place.Value.Inputs)];
            double[][][] drawn = model.Draw(inputs, draws, (100 * seed) + m);
            foreach ((int i, var place) in ofModel.Index())
                calls[place.Key] = new(inputs[i], model.Moments(inputs[i]), Array.ConvertAll(drawn, draw => draw[i]));
        }

        return calls;
    }

    private SingleModel Alone(Part part) =>
        models.TryGetValue(part.Model, out SingleModel? model) ? model : models[part.Model] = new(combination, part);

    private sealed record Call(double[] Inputs, (double[] Means, double[] Variances) Moments, double[][] Draws);
}
