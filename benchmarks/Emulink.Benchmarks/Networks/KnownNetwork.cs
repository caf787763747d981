using System.Text.Json;
using Emulink.IO;
using Emulink.Numerics;
using Point = System.Collections.Generic.Dictionary<string, double>;

namespace Emulink.Benchmarks;

/// <summary>A network of cheap functions, with the designs that a user might bring for it.</summary>
/// <param name="Name">The name of its folder, which also seeds its designs.</param>
/// <param name="Inputs">The range over which each input is run.</param>
/// <param name="Parts">The models in feed order. The last one's last output is the one that is scored.</param>
internal sealed record KnownNetwork(string Name, (string Name, double Low, double High)[] Inputs, params Part[] Parts)
{
    private const int TestPoints = 300;
    private const int WholeRuns = 30;

    /// <summary>The first guess of each variable that is fed back.</summary>
    public Point Feedback { get; init; } = [];

    /// <summary>The inputs that are used over only a part of their range. Each is cut to that range.</summary>
    public Dictionary<string, Distribution> Narrow { get; init; } = [];

    public string Target => Parts[^1].Outputs[^1];

    /// <summary>The number of runs in own-1.</summary>
    public int Budget => Emulated.Sum(part => RunsOf(part, 10));

    private IEnumerable<Part> Emulated => Parts.Where(part => part.Formula is null);

    private Rng Random => new Rng(1).Branch(Name);

    /// <summary>
    /// Writes test.csv and three designs. In own-1 and own-2 each model has its own hypercube, of ten or six runs an
    /// input. whole-1 has runs from end to end.
    /// </summary>
    public void Write(string folder)
    {
        var ranges = Ranges();
        void Save(string design, string file, IEnumerable<string> names, Point[] rows) =>
            TableFile.Write(
                new(names, names.Select(name => Array.ConvertAll(rows, row => row[name]))),
                Path.Combine(Directory.CreateDirectory(Path.Combine(folder, design)).FullName, file)
            );

        Point[] test = Solved(LatinHypercube.Draw(TestPoints, Inputs.Length, Random.Branch("test")), asUsed: true);
        Save("", "test.csv", [.. Inputs.Select(input => input.Name), Target], test);
        foreach ((string design, int perInput) in ((string, int)[])[("own-1", 10), ("own-2", 6)])
        {
            foreach (Part part in Emulated)
            {
                Rng random = Random.Branch(design).Branch(part.Name);
                Point[] runs = Points(
                    Spacing.Maximin(RunsOf(part, perInput), part.Inputs.Length, random),
                    part.Inputs,
                    (name, u) => double.Lerp(ranges[name].Low, ranges[name].High, u)
                );
                Array.ForEach(runs, part.Apply);
                Save(design, $"{part.Name}.csv", [.. part.Inputs, .. part.Outputs], runs);
            }

            File.WriteAllText(Path.Combine(folder, design, "network.yaml"), NetworkText(hasWholeRuns: false));
        }

        Point[] whole = Solved(Spacing.Maximin(WholeRuns, Inputs.Length, Random.Branch("whole")), asUsed: false);
        Save("whole-1", "whole.csv", whole[0].Keys, whole);
        File.WriteAllText(Path.Combine(folder, "whole-1", "network.yaml"), NetworkText(hasWholeRuns: true));
    }

    /// <summary>The network with simulators and no runs, over the same ranges as the designs.</summary>
    public Network ToDesign()
    {
        var ranges = Ranges();
        Model ModelOf(Part part) =>
            part.Formula is { } formula
                ? Model.Formula(part.Name, new Dictionary<string, string> { [part.Outputs[0]] = formula })
                : new(
                    part.Name,
                    part.Inputs.Select(name => new Input(name, ranges[name].Low, ranges[name].High)),
                    part.Outputs.Select(name => new Output(name) { Least = part.DeclaresFloor ? 0 : null })
                )
                {
                    Simulator = Simulator.From(part.Run),
                };
        return new(Parts.Select(ModelOf))
        {
            Inputs = Inputs.ToDictionary(input => input.Name, input => DistributionOf(input.Name, asUsed: true)),
            Outputs = [Target],
            Feedback = Feedback,
        };
    }

    private static int RunsOf(Part part, int perInput) => Math.Clamp(perInput * part.Inputs.Length, 12, 60);

    private static Point[] Points(double[][] unit, string[] names, Func<string, double, double> value) =>
        Array.ConvertAll(Arrays.Transpose(unit), row =>
            names.Zip(row).ToDictionary(pair => pair.First, pair => value(pair.First, pair.Second))
        );

    private Distribution DistributionOf(string name, bool asUsed)
    {
        (_, double low, double high) = Inputs.Single(input => input.Name == name);
        return asUsed && Narrow.TryGetValue(name, out Distribution? narrow)
            ? narrow.Within(low, high)
            : Distribution.Uniform(low, high);
    }

    /// <summary>The inputs' ranges, and those that the other variables take over them.</summary>
    private Dictionary<string, (double Low, double High)> Ranges()
    {
        Point[] seen = Solved(LatinHypercube.Draw(2000, Inputs.Length, Random.Branch("ranges")), asUsed: false);
        var ranges = seen[0]
            .Keys.ToDictionary(name => name, name => (seen.Min(row => row[name]), seen.Max(row => row[name])));
        foreach ((string name, double low, double high) in Inputs)
            ranges[name] = (low, high);
        return ranges;
    }

    private Point[] Solved(double[][] unit, bool asUsed)
    {
        var distributions = Inputs.ToDictionary(input => input.Name, input => DistributionOf(input.Name, asUsed));
        return Array.ConvertAll(
            Points(unit, [.. distributions.Keys], (name, u) => distributions[name].Quantile(u)),
            Solve
        );
    }

    private Point Solve(Point inputs)
    {
        Point values = new(inputs.Concat(Feedback));
        for (int round = 0; round < 1000; round++)
        {
            Point before = Feedback.Keys.ToDictionary(name => name, name => values[name]);
            foreach (Part part in Parts)
                part.Apply(values);
            if (
                values.Values.All(double.IsFinite)
                && before.All(old => Math.Abs(values[old.Key] - old.Value) <= 1e-11 * Math.Abs(old.Value))
            )
                return values;
        }

        throw new InvalidOperationException($"{Name} does not settle at {string.Join(", ", inputs)}.");
    }

    /// <summary>An input has a distribution only if it is narrow, or if only a formula takes it.</summary>
    private string NetworkText(bool hasWholeRuns)
    {
        static string Json(object value) => JsonSerializer.Serialize(value);
        string Varies((string Name, double Low, double High) input) =>
            Narrow.TryGetValue(input.Name, out Distribution? narrow)
                ? $"{{{narrow.Family}: {Json(narrow.Parameters)}, within: {Json((double[])[input.Low, input.High])}}}"
                : Json((double[])[input.Low, input.High]);
        string Described(Part part) =>
            part.Formula is { } formula
                ? $"formula: {{{part.Outputs[0]}: \"{formula}\"}}"
                : $"{(hasWholeRuns ? "" : $"runs: {part.Name}.csv, ")}inputs: {Json(part.Inputs)}, outputs: "
                    + (
                        part.DeclaresFloor
                            ? $"{{{string.Join(", ", part.Outputs.Select(name => $"{name}: {{bounds: [0, null]}}"))}}}"
                            : Json(part.Outputs)
                    );
        string[] stated =
        [
            .. from input in Inputs
            where Narrow.ContainsKey(input.Name) || !Emulated.Any(part => part.Inputs.Contains(input.Name))
            select $"  {input.Name}: {Varies(input)}",
        ];
        string[] lines =
        [
            .. hasWholeRuns ? ["runs: whole.csv"] : (string[])[],
            .. Feedback.Count > 0 ? [$"feedback: {Json(Feedback)}"] : (string[])[],
            .. stated.Length > 0 ? stated.Prepend("inputs:") : [],
            $"outputs: [{Target}]",
            "models:",
            .. Parts.Select(part => $"  {part.Name}: {{{Described(part)}}}"),
        ];
        return string.Join('\n', lines) + '\n';
    }
}
