using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Selection;

namespace Emulink.Analysis;

/// <summary>The unit cube over those of a network's inputs that are neither fixed nor constant.</summary>
internal sealed class InputSpace
{
    private readonly Emulator emulator;
    private readonly NetworkInput[] networkInputs;
    private readonly Dictionary<int, double> held = [];
    private readonly Func<Input, Distribution> distributionOf;

    /// <summary>Numbers vary as declared, unless <paramref name="distributions"/> says otherwise.</summary>
    public InputSpace(Emulator emulator, Table? fixedInputs, Func<Input, Distribution>? distributions = null)
    {
        this.emulator = emulator;
        networkInputs = emulator.Plan(Linking.Moments).Inputs;
        distributionOf = distributions ?? (input => InputSampler.DistributionOf(emulator, input));
        fixedInputs ??= new();
        string[] known = [.. emulator.Inputs.SelectMany(input => input.TableColumns)];
        Guard.That(
            fixedInputs.Names.Count == 0 || fixedInputs.RowCount == 1,
            $"The table of fixed inputs must have one row, but has {fixedInputs.RowCount}."
        );
        foreach (string name in fixedInputs.Names)
            Guard.That(
                known.Contains(name),
                $"'{name}' cannot be fixed, as it is not an input of the network. {Spelling.Suggest(name, known)}"
            );
        foreach (
            NetworkInput networkInput in networkInputs.Where(networkInput =>
                networkInput.Input.TableColumns.Any(fixedInputs.Has)
            )
        )
        {
            foreach ((int k, double[] column) in Points.Columns(fixedInputs, networkInput.Input).Index())
                held[networkInput.Slot + k] = column[0];
        }

        Free =
        [
            .. networkInputs.Where(networkInput =>
                !held.ContainsKey(networkInput.Slot)
                && (
                    networkInput.Input.IsCategory
                        ? networkInput.Width > 1
                        : networkInput.Input.IsField
                            || distributionOf(networkInput.Input).Quantile(0.1)
                                < distributionOf(networkInput.Input).Quantile(0.9)
                )
            ),
        ];
        Guard.That(
            Free.Length > 0,
            "Every input is fixed or constant, so there is nothing to find. "
                + "Leave at least one free, or predict at that point."
        );
    }

    /// <summary>An input for each axis.</summary>
    public NetworkInput[] Free { get; }

    /// <summary>How the number on an axis varies. Null for a category or a field.</summary>
    public Distribution? DistributionOf(int axis) =>
        Free[axis].Input is { IsCategory: false, IsField: false } input ? distributionOf(input) : null;

    /// <summary>From a row for each point, with a number for each axis.</summary>
    public Points At(double[][] rows)
    {
        double[][] unit = FeatureEncoder.Transpose(rows);
        double[] middle = Statistics.Filled(rows.Length, 0.5);
        Points points = InputSampler.At(
            emulator,
            Array.ConvertAll(networkInputs, networkInput =>
                Array.IndexOf(Free, networkInput) is >= 0 and int axis ? unit[axis] : middle
            ),
            distributionOf
        );
        foreach ((int slot, double value) in held)
            points.Means[slot] = Statistics.Filled(rows.Length, value);
        return points;
    }

    /// <summary>Quasi-random rows.</summary>
    public double[][] Spread(int count, Rng random)
    {
        Guard.That(
            (long)count * networkInputs.Sum(networkInput => networkInput.Width) <= Limits.Cells,
            $"{count:N0} points of so many inputs are too many to hold. Ask for fewer."
        );
        return FeatureEncoder.Transpose(new Sobol(Free.Length).Points(count, random));
    }

    /// <summary>Every input, as a table at which one can predict.</summary>
    public Table ToTable(Points points) =>
        new(
            emulator.Inputs.SelectMany(input => input.TableColumns),
            networkInputs.SelectMany(networkInput =>
                !networkInput.Input.IsCategory
                    ? points.Means[networkInput.Slot..(networkInput.Slot + networkInput.Width)]
                    : (Array[])
                        [
                            Enumerable
                                .Range(0, points.Count)
                                .Select(i =>
                                    networkInput
                                        .Input.Classes.Where((_, c) => points.Means[networkInput.Slot + c][i] == 1)
                                        .First()
                                )
                                .ToArray(),
                        ]
            )
        );

    /// <summary>A name for a column beside the inputs.</summary>
    public string Beside(string name) =>
        emulator.Inputs.Any(input => input.TableColumns.Contains(name)) ? Beside(name + "_") : name;
}
