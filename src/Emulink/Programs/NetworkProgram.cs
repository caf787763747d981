using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Variables;

namespace Emulink.Programs;

/// <summary>
/// A fitted network as a list of operations on numbered registers, in an order in which they can be run. Imputations
/// are no part of the list: an operation holds what it needs for each. Immutable, and safe to share between threads.
/// </summary>
internal sealed class NetworkProgram
{
    public required Op[] Ops { get; init; }

    public required int Registers { get; init; }

    /// <summary>The network's inputs. They fill the first <see cref="InputSlots"/> registers.</summary>
    public required NetworkInput[] Inputs { get; init; }

    public int InputSlots => Inputs.Length == 0 ? 0 : Inputs[^1].Slot + Inputs[^1].Width;

    /// <summary>Every output of every use, in the order of the uses.</summary>
    public required NetworkOutput[] Outputs { get; init; }

    /// <summary>Every input of every use that is emulated.</summary>
    public required ModelInput[] ModelInputs { get; init; }

    public required Pairing Imputations { get; init; }

    /// <summary>By use and then by composite emulator, its own imputations.</summary>
    public required Pairing[] ImputationsOfUses { get; init; }

    /// <summary>The imputations of each part of the network that shares no variable with the rest.</summary>
    public required Pairing[] Parts { get; init; }

    /// <summary>The first are those of the input registers.</summary>
    public required Source[] Sources { get; init; }

    public required Function[] Functions { get; init; }

    /// <summary>How many <see cref="Regress"/> operations it has.</summary>
    public required int Calls { get; init; }

    /// <summary>The operations that these registers need, in order, and all the registers that those read.</summary>
    /// <param name="wanted">The registers.</param>
    /// <param name="reads">Whether an operation needs its inputs. Default: all do.</param>
    public Schedule For(IEnumerable<int> wanted, Func<Op, bool>? reads = null)
    {
        bool[] needed = new bool[Registers];
        foreach (int register in wanted)
            needed[register] = true;
        List<Op> kept = [];
        foreach (Op op in Enumerable.Reverse(Ops).Where(op => Array.Exists(op.Outputs, output => needed[output])))
        {
            kept.Add(op);
            foreach (int input in reads?.Invoke(op) == false ? [] : op.Inputs)
                needed[input] = true;
        }

        kept.Reverse();
        return new([.. kept], [.. Enumerable.Range(0, InputSlots).Where(slot => needed[slot])]);
    }
}

/// <summary>Some of a program's operations, in order, and the input registers that they need.</summary>
internal sealed record Schedule(Op[] Ops, int[] Inputs)
{
    /// <summary>Roughly the nanoseconds that one member takes at one point.</summary>
    public double Cost(bool withVariances) => Ops.Sum(op => CostOf(op, withVariances));

    /// <summary>A loop takes about six passes.</summary>
    private static double CostOf(Op op, bool withVariances) =>
        op is Regress regress
            ? regress.Calls.Average(call =>
                (withVariances ? call?.Regressor.Size.Cost : call?.Regressor.Size.MeanCost) ?? 0
            )
            : (2 * op.Inputs.Length)
                + (op.Body.Sum(inner => CostOf(inner, withVariances)) * ((op as Scan)?.Count ?? 6));
}

/// <summary>An input of the network, whose numbers are in the registers from <paramref name="Slot"/> on.</summary>
internal sealed record NetworkInput(Input Input, int Slot)
{
    public int Width { get; } = Input.NumberNames.Count;

    /// <summary>The cells that it takes in a row.</summary>
    public int Cells { get; } = Input.TableColumns.Count;

    /// <summary>The name and the register of each of its numbers.</summary>
    public IEnumerable<(string Name, int Slot)> Numbers => Input.NumberNames.Select((name, k) => (name, Slot + k));
}

/// <summary>One input of a use, with the registers of its features before scaling. In steps, they are of a typical one.</summary>
internal sealed record ModelInput(int Use, InputEncoding Encoding, int[] Slots, int Part, bool IsStepped = false);

/// <summary>One output of a use, and the registers from which it is read.</summary>
/// <param name="Use">The position of its use.</param>
/// <param name="Output">The output, as the network knows it.</param>
/// <param name="Fitted">What was fitted to it.</param>
/// <param name="Values">For each of its numbers, what the simulator gives.</param>
internal sealed record NetworkOutput(int Use, Output Output, FittedOutput Fitted, int[] Values)
{
    public Variable Variable => Output.Variable;

    /// <summary>The names of the numbers that it gives.</summary>
    public IReadOnlyList<string> Columns => field ??= Variable.NumberNames(Output.Name, Output.Columns, Fitted.Classes);

    /// <summary>The values, with the simulator's own noise averaged out where that has a closed form.</summary>
    public int[] Expected { get; init; } = Values;

    /// <summary>
    /// The fewest registers whose variances add up to those of <see cref="Expected"/>. A field's basis is orthonormal,
    /// so its coefficients stand for its columns unless they are bounded.
    /// </summary>
    public int[] Factors => Fitted.Basis is null || !Bounds.IsNone ? Expected : [.. Observed.Select(one => one.Output)];

    /// <summary>
    /// If it comes straight from a model's latent values, the operation that reads those: one, or one for each of a
    /// field's coefficients.
    /// </summary>
    public Observe[] Observed { get; init; } = [];

    /// <summary>The least and the greatest value that its numbers can have, in steps too.</summary>
    public (double Least, double Most) Support { get; } = Fitted.Output.Support;

    public Censor Bounds { get; init; } = Censor.None;

    /// <summary>Its position among <see cref="NetworkProgram.Parts"/>.</summary>
    public int Part { get; init; }

    public bool Equals(NetworkOutput? other) => ReferenceEquals(this, other);

    public override int GetHashCode() => Output.Name.GetHashCode(StringComparison.Ordinal);
}
