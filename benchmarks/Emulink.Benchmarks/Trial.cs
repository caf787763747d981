using Emulink.IO;
using Emulink.Numerics;

namespace Emulink.Benchmarks;

/// <summary>One design of one function: 1 is maximin, 2 a random Latin hypercube, and 3 has 0.6 of the runs.</summary>
internal sealed record Trial(string Function, int Design, Table Train, Table Test)
{
    public string Output => Train.Names[^1];

    public static IEnumerable<Trial> Of(TestFunction function)
    {
        Rng random = new Rng(1).Branch(function.Name);
        double Run(double[] x) => function.At(x) + (function.Noise * random.Normal());
        int runs = function.Inputs == 1 ? 20 : Math.Clamp(10 * function.Inputs, 40, 150);
        Table test = Case.Tabulate(function.Inputs, 1000, Run, random);
        return
        [
            new(function.Name, 1, Case.Tabulate(Spacing.Maximin(runs, function.Inputs, random), Run), test),
            new(function.Name, 2, Case.Tabulate(function.Inputs, runs, Run, random), test),
            new(function.Name, 3, Case.Tabulate(function.Inputs, runs * 3 / 5, Run, random), test),
        ];
    }

    /// <summary>Each folder in this one has test.csv, and train-1.csv to train-3.csv.</summary>
    public static IEnumerable<Trial> In(string folder) =>
        from path in Directory.GetDirectories(folder).Order(StringComparer.Ordinal)
        let test = TableFile.Read(Path.Combine(path, "test.csv"))
        from design in Enumerable.Range(1, 3)
        select new Trial(
            Path.GetFileName(path),
            design,
            TableFile.Read(Path.Combine(path, $"train-{design}.csv")),
            test
        );
}
