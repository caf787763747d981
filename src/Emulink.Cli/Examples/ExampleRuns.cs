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
    private readonly Input[] open;
    private readonly Dictionary<string, string[]>[] pool;

    public ExampleRuns(Network network, Rng random)
    {
        this.network = network;
        this.random = random;
        HashSet<string> produced =
        [
            .. network.Models.SelectMany(model =>
                Uses(model).SelectMany(use => model.Outputs.Select(output => use(output.Name)))
            ),
        ];
        open =
        [
            .. network
                .Models.SelectMany(model =>
                    Uses(model).SelectMany(use => model.Inputs.Select(input => input.Renamed(use(input.Name))))
                )
                .Where(input => !produced.Contains(input.Name))
                .DistinctBy(input => input.Name),
        ];
        pool = Simulate(PoolSize);
    }

    public IEnumerable<string> Inputs => open.Select(input => input.Name);

    /// <summary>Runs of one model, spread evenly over the values that reach it in the network.</summary>
    public Table Of(Model model, int count)
    {
        Func<string, string> use = Uses(model).First();
        string[][] Rows(IEnumerable<string> names) =>
            Array.ConvertAll(pool, values => names.SelectMany(name => values[use(name)]).ToArray());
        string[][] inputs = Rows(model.Inputs.Select(input => input.Name)),
            outputs = Rows(model.Outputs.Select(output => output.Name));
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
            .. network
                .Models.SelectMany(model =>
                    Uses(model).SelectMany(use => model.Outputs.Select(output => output.Renamed(use(output.Name))))
                )
                .Where(output => network.Outputs.Count == 0 || network.Outputs.Contains(output.Name)),
        ];
        return ToTable(
            [.. Inputs, .. outputs.SelectMany(output => output.TableColumns)],
            Array.ConvertAll(Simulate(count), values =>
                Inputs.Concat(outputs.Select(output => output.Name)).SelectMany(name => values[name]).ToArray()
            )
        );
    }

    private static IEnumerable<Func<string, string>> Uses(Model model) =>
        model.Uses.Count == 0
            ? [name => name]
            : model.Uses.Select<IReadOnlyDictionary<string, string>, Func<string, string>>(use =>
                name => use.GetValueOrDefault(name, name)
            );

    private static Table ToTable(string[] names, string[][] rows) =>
        new(names, names.Select((_, column) => Array.ConvertAll(rows, row => row[column])));

    /// <summary>Picks rows one by one, each the farthest from those before it.</summary>
    private static IEnumerable<int> Spread(string[][] rows, int count)
    {
        double[][] axes = [.. rows[0].SelectMany((_, column) => Axes(Array.ConvertAll(rows, row => row[column])))];
        double[] nearest = [.. rows.Select(_ => double.PositiveInfinity)];
        for (
            int picked = 0, row = Array.IndexOf(axes[0], axes[0].Min());
            picked < count;
            picked++, row = Array.IndexOf(nearest, nearest.Max())
        )
        {
            yield return row;
            for (int other = 0; other < rows.Length; other++)
            {
                double distance = 0;
                foreach (double[] axis in axes)
                    distance += Statistics.Square(axis[other] - axis[row]);
                nearest[other] = Math.Min(nearest[other], distance);
            }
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
        double[][] unit = LatinHypercube.Draw(count, open.Length, random);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(row =>
                {
                    Dictionary<string, string[]> values = [];
                    foreach ((Input input, double[] shares) in open.Zip(unit))
                    {
                        values[input.Name] =
                        [
                            input.IsCategory
                                ? input.Classes[(int)(shares[row] * input.Classes.Count)]
                                : double.Lerp(input.Low!.Value, input.High!.Value, shares[row])
                                    .ToString("G5", CultureInfo.InvariantCulture),
                        ];
                    }

                    foreach (Model model in network.Models)
                    {
                        foreach (Func<string, string> use in Uses(model))
                        {
                            string[] results = Formulas.Run(
                                model.Name,
                                [.. model.Inputs.SelectMany(input => values[use(input.Name)])],
                                random
                            );
                            foreach (Output output in model.Outputs)
                            {
                                values[use(output.Name)] = results[..output.TableColumns.Count];
                                results = results[output.TableColumns.Count..];
                            }
                        }
                    }

                    return values;
                }),
        ];
    }
}
