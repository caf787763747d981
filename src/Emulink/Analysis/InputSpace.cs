using Emulink.Fitting;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>The unit cube over those of a network's inputs that are neither fixed nor constant.</summary>
internal sealed class InputSpace
{
    private readonly Emulator emulator;
    private readonly Inlet[] inlets;
    private readonly Dictionary<int, double> held = [];
    private readonly Func<Input, Distribution> lawOf;

    /// <summary>Numbers vary as declared, unless <paramref name="laws"/> says otherwise.</summary>
    public InputSpace(Emulator emulator, Table? fixedInputs, Func<Input, Distribution>? laws = null)
    {
        this.emulator = emulator;
inlets = emulator.Plan(Linking.Moments).Inlets;
lawOf = laws ?? (input => Scenarios.DistributionOf(emulator, input));
        fixedInputs ??= new();
        string[] known = [.. emulator.Inputs.SelectMany(input => input.TableColumns)];
        Guard.That(fixedInputs.Names.Count == 0 || fixedInputs.RowCount == 1, $"The table of fixed inputs must have one row, but has {fixedInputs.RowCount}.");
        foreach (string name in fixedInputs.Names)
            Guard.That(known.Contains(name), $"'{name}' cannot be fixed, as it is not an input of the network. {Spelling.Suggest(name, known)}");
        foreach (Inlet inlet in inlets.Where(inlet => inlet.Input.TableColumns.Any(fixedInputs.Has)))
        {
            foreach ((int k, double[] column) in Points.Columns(fixedInputs, inlet.Input).Index())
                held[inlet.Slot + k] = column[0];
        }

        Free = [.. inlets.Where(inlet => !held.ContainsKey(inlet.Slot) && (inlet.Input.IsCategory ? inlet.Width > 1 : inlet.Input.IsField || lawOf(inlet.Input).Quantile(0.1) < lawOf(inlet.Input).Quantile(0.9)))];
        Guard.That(Free.Length > 0, "Every input is fixed or constant, so there is nothing to find. Leave at least one free, or predict at that point.");
    }

    /// <summary>An input for each axis.</summary>
    public Inlet[] Free { get; }

    /// <summary>How the number on an axis varies. Null for a category or a field.</summary>
    public Distribution? LawOf(int axis) => Free[axis].Input is { IsCategory: false, IsField: false } input ? lawOf(input) : null;

    /// <summary>From a row for each point, with a number for each axis.</summary>
    public Points At(double[][] rows)
    {
        double[][] unit = Features.Transpose(rows);
        double[] middle = Statistics.Filled(rows.Length, 0.5);
        Points points = Scenarios.At(emulator, Array.ConvertAll(inlets, inlet => Array.IndexOf(Free, inlet) is >= 0 and int axis ? unit[axis] : middle), lawOf);
        foreach ((int slot, double value) in held)
            points.Means[slot] = Statistics.Filled(rows.Length, value);
        return points;
    }

    /// <summary>Quasi-random rows.</summary>
    public double[][] Spread(int count, Rng random)
    {
        Guard.That((long)count * inlets.Sum(inlet => inlet.Width) <= Limits.Cells, $"{count:N0} points of so many inputs are too many to hold. Ask for fewer.");
        return Features.Transpose(new Sobol(Free.Length).Points(count, random));
    }

    /// <summary>Every input, as a table at which one can predict.</summary>
    public Table ToTable(Points points) => new(
        emulator.Inputs.SelectMany(input => input.TableColumns),
        inlets.SelectMany(inlet => !inlet.Input.IsCategory ? points.Means[inlet.Slot..(inlet.Slot + inlet.Width)]
            : (Array[])[Enumerable.Range(0, points.Count).Select(i => inlet.Input.Classes.Where((_, c) => points.Means[inlet.Slot + c][i] == 1).First()).ToArray()]));

    /// <summary>A name for a column beside the inputs.</summary>
    public string Beside(string name) => emulator.Inputs.Any(input => input.TableColumns.Contains(name)) ? Beside(name + "_") : name;
}
