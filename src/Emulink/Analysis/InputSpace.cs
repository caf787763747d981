using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>
/// The unit cube over those of a network's inputs, and those steps of its series, that are neither fixed nor constant.
/// </summary>
internal sealed class InputSpace
{
    /// <summary>The most numbers in a default set of points.</summary>
    private const int UsualCells = 4_000_000;

    private readonly Emulator emulator;
    private readonly InputAxis[] axes;
    private readonly int[] free;
    private readonly int[] given;
    private readonly Dictionary<int, double> held = [];
    private readonly Func<Input, Distribution> distributionOf;
    private readonly bool isCorrelated;
    private double? edge;

    /// <param name="emulator">The network.</param>
    /// <param name="fixedInputs">One row of the inputs that are held.</param>
    /// <param name="distributions">Replaces the numbers' distributions, and their correlations with none.</param>
    /// <param name="varied">Held inputs that the caller will set to several values, and so say nothing of the others.</param>
    public InputSpace(
        Emulator emulator,
        Table? fixedInputs,
        Func<Input, Distribution>? distributions = null,
        IReadOnlyCollection<string>? varied = null
    )
    {
        this.emulator = emulator;
        axes = emulator.Network.Axes;
        distributionOf = distributions ?? (input => InputSampler.DistributionOf(emulator.Network, input));
        isCorrelated = distributions is null && !emulator.Network.Copula.IsIndependent;
        fixedInputs = ByStep(emulator, fixedInputs ?? new());
        HashSet<string> known = [.. emulator.PointColumns];
        Guard.That(
            fixedInputs.Names.Count == 0 || fixedInputs.RowCount == 1,
            $"The table of fixed inputs must have one row, but has {fixedInputs.RowCount}."
        );
        foreach (string name in fixedInputs.Names)
            Guard.That(
                known.Contains(name),
                $"'{name}' cannot be fixed, as it is not an input of the network. {Spelling.Suggest(name, known)}"
            );
        foreach (InputAxis axis in axes.Where(axis => axis.Input.TableColumns.Any(fixedInputs.Has)))
        {
            foreach ((int k, double[] column) in axis.Input.NumbersIn(fixedInputs).Index())
                held[axis.Slot + k] = column[0];
        }

        int[] all = Arrays.Indices(axes.Length);
        free = Array.FindAll(all, k => !held.ContainsKey(axes[k].Slot) && Varies(axes[k]));
        given = Array.FindAll(all, k =>
            held.ContainsKey(axes[k].Slot)
            && axes[k].Input.Variable.IsNumber
            && varied?.Contains(axes[k].Input.Name) != true
        );
        Free = axes.At(free);
        Guard.That(
            Free.Length > 0,
            "Every input is fixed or constant, so there is nothing to find or to vary. "
                + "Leave at least one free, or predict at that point."
        );
    }

    /// <summary>The axes of its cube.</summary>
    public InputAxis[] Free { get; }

    /// <summary>A column that is named after a series holds for each of its steps that has no column.</summary>
    public static Table ByStep(Emulator emulator, Table table)
    {
        IReadOnlyDictionary<string, string> series = emulator.Network.SeriesOfStep;
        string[] steps = [.. series.Keys.Where(step => table.Has(series[step]) && !table.Has(step))];
        return table
            .Select(table.Names.Except(series.Values))
            .Beside(table.Select(steps.Select(step => series[step]), steps));
    }

    /// <summary>So many points or, if they have very many axes, as many as are easy to hold.</summary>
    public int AtMost(int count) => Math.Min(count, Math.Max(256, UsualCells / axes.Length));

    /// <summary>How the number on an axis varies. Null for a category or a field.</summary>
    public Distribution? DistributionOf(int axis) =>
        Free[axis].Input is { Variable.IsNumber: true } input ? distributionOf(input) : null;

    /// <summary>From a row for each point, with a number for each axis.</summary>
    public Points At(double[][] rows)
    {
        double[][] levels = Levels(rows);
        return Hold(InputSampler.At(emulator.Network, isCorrelated ? Correlate(levels) : levels, distributionOf));
    }

    /// <summary>Sets the fixed inputs of some points.</summary>
    public Points Hold(Points points)
    {
        foreach ((int slot, double value) in held)
            points.Means[slot] = Arrays.Filled(points.Count, value);
        return points;
    }

    /// <summary>Whether an input is fixed, at all its steps.</summary>
    public bool Holds(int input) => axes.All(axis => axis.Position != input || held.ContainsKey(axis.Slot));

    /// <inheritdoc cref="InputSampler.Sequence"/>
    public Func<int, int, Points> Sequence(Rng random)
    {
        Sobol sobol = new(Free.Length);
        return (first, count) => At(Arrays.Transpose(sobol.Points(count, random.Branch(0), first)));
    }

    /// <summary>0 where a row's levels go together as their correlations say, and less the further they do not.</summary>
    public double LogAgreement(double[] row) =>
        Math.Min(0, emulator.Network.AxisCopula.LogDensity(Array.ConvertAll(Levels([row]), column => column[0])));

    /// <summary>How near to 0 and 1 a row may come, as an unbounded input has no ends.</summary>
    public double Edge =>
        edge ??= Free.Select((_, axis) => DistributionOf(axis))
            .Any(distribution => distribution is { IsBounded: false })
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

    /// <summary>Quasi-random rows, with any further axes of the caller's own after them.</summary>
    public double[][] Spread(int count, Rng random, int further = 0)
    {
        Guard.That(
            (long)count * axes.Sum(axis => axis.Width) <= Limits.Cells,
            $"{count:N0} points of so many inputs are too many to hold. Ask for fewer."
        );
        return Arrays.Transpose(new Sobol(Free.Length + further).Points(count, random));
    }

    /// <summary>
    /// The same to start a search from. In every other row each series is constant, since random steps average out, and
    /// so never make a series that is high or low throughout.
    /// </summary>
    public double[][] Starts(int count, Rng random)
    {
        double[][] rows = Spread(count, random);
        for (int row = 1; row < count; row += 2)
        {
            for (int axis = 1; axis < Free.Length; axis++)
                rows[row][axis] = rows[row][Free[axis].Position == Free[axis - 1].Position ? axis - 1 : axis];
        }

        return rows;
    }

    /// <summary>Every input, as a table at which one can predict.</summary>
    public Table ToTable(Points points) => InputSampler.ToTable(axes, points.Means);

    /// <summary>A name for a column beside the inputs.</summary>
    public string Beside(string name) => Spelling.Free(name, emulator.PointColumns);

    /// <summary>A column for each of the network's axes, with those that are not free at their middle.</summary>
    private double[][] Levels(double[][] rows)
    {
        double[][] levels = Arrays.Filled(axes.Length, Arrays.Filled(rows.Length, 0.5));
        foreach ((int axis, double[] column) in free.Zip(Arrays.Transpose(rows)))
            levels[axis] = column;
        return levels;
    }

    /// <summary>The free inputs go with the values at which the others are held.</summary>
    private double[][] Correlate(double[][] levels)
    {
        foreach (int k in given)
            levels[k] = Arrays.Filled(levels[k].Length, distributionOf(axes[k].Input).LevelOf(held[axes[k].Slot]));
        return emulator.Network.AxisCopula.Apply(
            levels,
            [.. given.Union(free).Union(Arrays.Indices(levels.Length))],
            given.Length
        );
    }

    private bool Varies(InputAxis one) =>
        one.Input.Variable.IsNumber
            ? distributionOf(one.Input).Quantile(0.1) < distributionOf(one.Input).Quantile(0.9)
            : one.Width > 1 || one.Input.IsField;
}
