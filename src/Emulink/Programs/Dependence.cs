using Emulink.Numerics;

namespace Emulink.Programs;

/// <summary>What a register's value may depend on.</summary>
[Flags]
internal enum Traits
{
    None = 0,

    /// <summary>It varies within one imputation and case.</summary>
    Uncertain = 1,

    /// <summary>A simulator's noise reaches it.</summary>
    Noisy = 2,

    /// <summary>It may be far from normal, since more than emulators' errors have shaped it.</summary>
    Shaped = 4,

    /// <summary>It may be NaN.</summary>
    Undefined = 8,
}

/// <summary>The <see cref="Traits"/> of every register of a program, when some of its inputs are uncertain.</summary>
internal sealed class Dependence
{
    private const Traits Varying = Traits.Uncertain | Traits.Noisy;

    private readonly Traits[] traits;
    private readonly bool[] isFed;

    public Dependence(NetworkProgram program, IEnumerable<int> uncertainInputs)
    {
        traits = new Traits[program.Registers];
        foreach (int slot in uncertainInputs)
            traits[slot] = Traits.Uncertain | Traits.Shaped;
        Follow(program.Ops);
        isFed = new bool[program.Functions.Length];
        UncertainAxes = new int[program.Calls][][];
        foreach (Regress op in Op.Flatten(program.Ops).OfType<Regress>())
        {
            isFed[op.Function.Id] |= Has(op.Inputs, Varying);
            UncertainAxes[op.Id] = Array.ConvertAll(op.Calls, call =>
                Array.FindAll(Arrays.Indices(call?.Inputs.Length ?? 0), axis =>
                    Has(call!.Inputs[axis], Traits.Uncertain)
                )
            );
        }
    }

    /// <summary>By call and imputation, the axes of its regressor whose inputs are uncertain.</summary>
    public int[][][] UncertainAxes { get; }

    public bool Has(int register, Traits any) => (traits[register] & any) != 0;

    public bool Has(int[] registers, Traits any) => (Of(registers) & any) != 0;

    /// <summary>Whether a function is only called where no earlier model or layer, noise or uncertain input moves the point.</summary>
    public bool IsFirst(Function function) => !isFed[function.Id];

    /// <summary>
    /// Whether a function is called more than once at uncertain points. Their errors may then nearly cancel, and what is
    /// left depends on the gap between them in each member.
    /// </summary>
    public bool IsCalledTwice(Function function) => function.IsJoint && isFed[function.Id];

    /// <summary>Whether a call's members need those of its inputs, and not only their centre.</summary>
    public bool ReadsMembers(Op op) =>
        op is not Regress call || Has(op.Inputs, Varying) || IsCalledTwice(call.Function);

    public Traits Of(int[] registers)
    {
        Traits all = Traits.None;
        foreach (int register in registers)
            all |= traits[register];
        return all;
    }

    private void Follow(Op[] ops)
    {
        foreach (Op op in ops)
        {
            Traits before = Of(op.Inputs);
            Traits bent = (before & Varying) != 0 ? before | Traits.Shaped : before;
            if (op is Loop or Scan)
            {
                FollowBlock(op);
                continue;
            }

            Traits after = op switch
            {
                Regress or Normal => before | Traits.Uncertain,
                Observe { Cases: > 1, Outputs.Length: > 1 } => (before & Traits.Undefined) | Traits.Noisy,
                Observe { Source: not null } => before | Varying | Traits.Shaped,
                Elementwise { Operator.Name: "finite" } => bent | Traits.Undefined,
                Elementwise or Clamp => bent,
                _ => before,
            };
            Array.ForEach(op.Outputs, output => traits[output] |= after);
        }
    }

    /// <summary>Each pass carries the traits at least one register further round.</summary>
    private void FollowBlock(Op op)
    {
        (int To, int[] From)[] back = op is Scan scan
            ?
            [
                .. scan.Carried.Select(one => (one.Register, new[] { one.Start, one.From[0] })),
                .. scan.Taken.Select(one => (one.Register, one.Steps)),
            ]
            : [.. ((Loop)op).Feedback.Select(one => (one.Register, new[] { one.Image }))];
        for (int pass = 0; pass <= back.Length; pass++)
        {
            // One variable that does not settle leaves the others undefined too.
            foreach ((int to, int[] from) in back)
                traits[to] |= Of(from) | (op is Loop ? Traits.Undefined : Traits.None);
            Follow(op.Body);
            foreach (Series series in (op as Scan)?.Given ?? [])
                Array.ForEach(series.Steps, step => traits[step] = traits[series.Register]);
        }
    }
}
