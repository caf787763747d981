using Emulink.IO;
using Emulink.Numerics;

namespace Emulink.Benchmarks;

/// <summary>Runs to fit and runs to test on. The last column is the output.</summary>
internal sealed record Case(string Set, string Name, Table Train, Table Test)
{
    public string Output => Train.Names[^1];

    /// <summary>Every folder below this one that holds train.csv and test.csv; its parent names its set.</summary>
    public static IEnumerable<Case> In(string folder) =>
        Directory
            .GetFiles(folder, "train.csv", SearchOption.AllDirectories)
            .Order(StringComparer.Ordinal)
            .Select(train => Directory.GetParent(train)!)
            .Select(at => new Case(
                at.Parent!.Name,
                at.Name,
                TableFile.Read(Path.Combine(at.FullName, "train.csv")),
                TableFile.Read(Path.Combine(at.FullName, "test.csv"))
            ));

    /// <summary>A function on the unit cube, at a Latin hypercube. Only the training runs have noise.</summary>
    public static Case Of(string name, int inputs, int runs, Func<double[], double> function, double noise = 0)
    {
        Rng random = new(runs + (1000 * inputs));
        return new(
            "own",
            name,
            Tabulate(inputs, runs, x => function(x) + (noise * random.Normal()), random.Branch(1)),
            Tabulate(inputs, 1000, function, random.Branch(2))
        );
    }

    public static Table Tabulate(int inputs, int rows, Func<double[], double> function, Rng random) =>
        Tabulate(LatinHypercube.Draw(rows, inputs, random), function);

    public static Table Tabulate(double[][] columns, Func<double[], double> function) =>
        new Table(columns.Select((_, d) => $"x{d + 1}"), columns).With("y", Arrays.Transpose(columns).Select(function));
}
