using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>The unit cube over those of a network's inputs that are neither fixed nor constant.</summary>
internal sealed class InputSpace
{
    private readonly Emulator emulator;
    private readonly NetworkInput[] networkInputs;
    private readonly Dictionary<int, double> held = [];
    private readonly Func<Input, Distribution> distributionOf;
    private readonly bool isCorrelated;

    /// <summary>Numbers vary as declared, unless <paramref name="distributions"/> says otherwise.</summary>
    public InputSpace(Emulator emulator, Table? fixedInputs, Func<Input, Distribution>? distributions = null)
    {
        this.emulator = emulator;
        networkInputs = emulator.Plan(Linking.Moments).Inputs;
        distributionOf = distributions ?? (input => InputSampler.DistributionOf(emulator.Network, input));
        isCorrelated = distributions is null && !emulator.Network.Copula.IsIndependent;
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
            foreach ((int k, double[] column) in networkInput.Input.NumbersIn(fixedInputs).Index())
                held[networkInput.Slot + k] = column[0];
        }

        Free = [.. networkInputs.Where(networkInput => !held.ContainsKey(networkInput.Slot) && Varies(networkInput))];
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
        Free[axis].Input is { Variable.IsNumber: true } input ? distributionOf(input) : null;

    /// <summary>From a row for each point, with a number for each axis.</summary>
    public Points At(double[][] rows)
    {
        double[][] unit = Arrays.Transpose(rows);
        double[] middle = Arrays.Filled(rows.Length, 0.5);
        double[][] levels = Array.ConvertAll(networkInputs, networkInput =>
            Array.IndexOf(Free, networkInput) is >= 0 and int axis ? unit[axis] : middle
        );
        Points points = InputSampler.At(emulator.Network, isCorrelated ? Correlate(levels) : levels, distributionOf);
        foreach ((int slot, double value) in held)
            points.Means[slot] = Arrays.Filled(rows.Length, value);
        return points;
    }

    /// <summary>0 where a row's levels go together as their correlations say, and less the further they do not.</summary>
    public double LogAgreement(double[] row) =>
        Math.Min(
            0,
            emulator.Network.Copula.LogDensity(
                Array.ConvertAll(networkInputs, one => Array.IndexOf(Free, one) is >= 0 and int axis ? row[axis] : 0.5)
            )
        );

    /// <summary>How near to 0 and 1 a row may come, as an unbounded input has no ends.</summary>
    public double Edge =>
        Free.Select((_, axis) => DistributionOf(axis)).Any(distribution => distribution is { IsBounded: false })
            ? 1e-4
            : 0;

    /// <summary>
    /// The rows of some points. Given <paramref name="near"/> rows for them, only whole numbers and classes are moved.
    /// A field has no place of its own.
    /// </summary>
    public double[][] Locate(Table points, double[][]? near = null) =>
        [
            .. Enumerable
                .Range(0, points.RowCount)
                .Select(row =>
                    Free.Select(
                            (one, axis) =>
                                one.Input switch
                                {
                                    { IsCategory: true } => (
                                        one.Input.Classes.ToList().IndexOf(points.Text(one.Input.Name)[row]) + 0.5
                                    ) / one.Input.Classes.Count,
                                    { IsInteger: false } when near is not null => near[row][axis],
                                    _ => DistributionOf(axis)?.LevelOf(points.Numbers(one.Input.Name)[row]) ?? 0.5,
                                }
                        )
                        .ToArray()
                ),
        ];

    /// <summary>Quasi-random rows.</summary>
    public double[][] Spread(int count, Rng random)
    {
        Guard.That(
            (long)count * networkInputs.Sum(networkInput => networkInput.Width) <= Limits.Cells,
            $"{count:N0} points of so many inputs are too many to hold. Ask for fewer."
        );
        return Arrays.Transpose(new Sobol(Free.Length).Points(count, random));
    }

    /// <summary>Every input, as a table at which one can predict.</summary>
    public Table ToTable(Points points) =>
        Table.Of(
            networkInputs.SelectMany(one =>
                one.Input.TableColumns.Zip(
                    one.Input.Variable.Write(points.Means[one.Slot..(one.Slot + one.Width)], one.Input.Classes)
                )
            )
        );

    /// <summary>A name for a column beside the inputs.</summary>
    public string Beside(string name) => Spelling.Free(name, emulator.PointColumns);

    /// <summary>The free inputs go with the values at which the others are held.</summary>
    private double[][] Correlate(double[][] levels)
    {
        int[] given =
        [
            .. Arrays
                .Indices(levels.Length)
                .Where(k => networkInputs[k].Input.Variable.IsNumber && held.ContainsKey(networkInputs[k].Slot)),
        ];
        foreach (int k in given)
            levels[k] = Arrays.Filled(
                levels[k].Length,
                distributionOf(networkInputs[k].Input).LevelOf(held[networkInputs[k].Slot])
            );
        return emulator.Network.Copula.Apply(levels, [.. given.Union(Arrays.Indices(levels.Length))], given.Length);
    }

    private bool Varies(NetworkInput one) =>
        one.Input.Variable.IsNumber
            ? distributionOf(one.Input).Quantile(0.1) < distributionOf(one.Input).Quantile(0.9)
            : one.Width > 1 || one.Input.IsField;
}
