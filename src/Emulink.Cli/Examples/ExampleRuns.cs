using System.Globalization;
using Emulink.Numerics;

namespace Emulink.Cli;

/// <summary>
/// Makes the runs of an example from its <see cref="Formulas"/>. Its models are listed in the order of computing.
/// </summary>
internal sealed class ExampleRuns
{
    private const int PoolSize = 2000;

    private readonly Network network;
    private readonly Rng random;
    private readonly ModelUse[] uses;
    private readonly Input[] networkInputs;
    private readonly Dictionary<string, string[]>[] pool;

    public ExampleRuns(Network network, Rng random)
    {
        this.network = network;
        this.random = random;
        uses = [.. network.Models.SelectMany(ModelUse.All)];
        HashSet<string> produced = [.. uses.SelectMany(use => use.Outputs).Select(output => output.Name)];
        networkInputs =
        [
            .. uses.SelectMany(use => use.Inputs)
                .Where(input => !produced.Contains(input.Name))
                .DistinctBy(input => input.Name),
        ];
        pool = Simulate(PoolSize);
    }

    public IEnumerable<string> Inputs => networkInputs.Select(input => input.Name);

    /// <summary>Runs of one model, spread evenly over the values that reach it in the network.</summary>
    public Table Of(Model model, int count)
    {
        ModelUse use = ModelUse.All(model).First();
        string[][] inputs = Cells(pool, [.. use.Inputs.Select(input => input.Name)]);
        string[][] outputs = Cells(pool, [.. use.Outputs.Select(output => output.Name)]);
        return ToTable(
            [
                .. model.Inputs.SelectMany(input => input.TableColumns),
                .. model.Outputs.SelectMany(output => output.TableColumns),
            ],
            [.. Spread(inputs, count).Select(row => (string[])[.. inputs[row], .. outputs[row]])]
        );
    }

    /// <summary>Fresh runs of the whole network: its inputs, and the outputs that it names or else all.</summary>
    public Table OfNetwork(int count)
    {
        Output[] outputs =
        [
            .. uses.SelectMany(use => use.Outputs)
                .Where(output => network.Outputs.Count == 0 || network.Outputs.Contains(output.Name)),
        ];
        return ToTable(
            [.. Inputs, .. outputs.SelectMany(output => output.TableColumns)],
            Cells(Simulate(count), [.. Inputs, .. outputs.Select(output => output.Name)])
        );
    }

    /// <summary>A row for each run, with a cell for each column of the named variables.</summary>
    private static string[][] Cells(Dictionary<string, string[]>[] runs, string[] names) =>
        Array.ConvertAll(runs, values => names.SelectMany(name => values[name]).ToArray());

    private static Table ToTable(string[] names, string[][] rows) =>
        new(names, names.Select((_, column) => Array.ConvertAll(rows, row => row[column])));

    /// <summary>Picks rows one by one, each the farthest from those before it.</summary>
    private static IEnumerable<int> Spread(string[][] rows, int count)
    {
        double[][] axes = [.. rows[0].SelectMany((_, column) => Axes(Array.ConvertAll(rows, row => row[column])))];
        double[] nearest = [.. rows.Select(_ => double.PositiveInfinity)];
        int row = Array.IndexOf(axes[0], axes[0].Min());
        for (int picked = 0; picked < count; picked++)
        {
            yield return row;
            for (int other = 0; other < rows.Length; other++)
            {
                double distance = 0;
                foreach (double[] axis in axes)
                    distance += Statistics.Square(axis[other] - axis[row]);
                nearest[other] = Math.Min(nearest[other], distance);
            }

            row = Array.IndexOf(nearest, nearest.Max());
        }
    }

    /// <summary>Numbers as shares of their range, or an axis for each class.</summary>
    private static IEnumerable<double[]> Axes(string[] cells)
    {
        if (char.IsLetter(cells[0][0]))
            return cells.Distinct().Select(name => Array.ConvertAll(cells, cell => cell == name ? 1.0 : 0));
        double[] values = Array.ConvertAll(cells, cell => double.Parse(cell, CultureInfo.InvariantCulture));
        double range = values.Max() - values.Min();
        return [Array.ConvertAll(values, value => value / range)];
    }

    /// <summary>Every value in the network, at each point of a Latin hypercube.</summary>
    private Dictionary<string, string[]>[] Simulate(int count)
    {
        double[][] unit = LatinHypercube.Draw(count, networkInputs.Length, random);
        return [.. Enumerable.Range(0, count).Select(row => Simulate(unit.Select(column => column[row])))];
    }

    /// <summary>Every value in the network, at one point of the unit cube.</summary>
    private Dictionary<string, string[]> Simulate(IEnumerable<double> point)
    {
        Dictionary<string, string[]> values = [];
        foreach ((Input input, double share) in networkInputs.Zip(point))
        {
            values[input.Name] =
            [
                input.IsCategory
                    ? input.Classes[(int)(share * input.Classes.Count)]
                    : double.Lerp(input.Low!.Value, input.High!.Value, share)
                        .ToString("G5", CultureInfo.InvariantCulture),
            ];
        }

        foreach (ModelUse use in uses)
        {
            string[] results = Formulas.Run(use.Model, [.. use.Inputs.SelectMany(input => values[input.Name])], random);
            foreach (Output output in use.Outputs)
            {
                values[output.Name] = results[..output.TableColumns.Count];
                results = results[output.TableColumns.Count..];
            }
        }

        return values;
    }

    /// <summary>One use of a model, with its inputs and outputs under the names that the network knows.</summary>
    private sealed record ModelUse(string Model, Input[] Inputs, Output[] Outputs)
    {
        public static IEnumerable<ModelUse> All(Model model) =>
            model.Uses.DefaultIfEmpty(new Dictionary<string, string>()).Select(names => Of(model, names));

        private static ModelUse Of(Model model, IReadOnlyDictionary<string, string> names)
        {
            string InNetwork(string own) => names.GetValueOrDefault(own, own);
            return new(
                model.Name,
                [.. model.Inputs.Select(input => input.Renamed(InNetwork(input.Name)))],
                [.. model.Outputs.Select(output => output.Renamed(InNetwork(output.Name)))]
            );
        }
    }
}
