using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>
/// A program's registers for some members at some points. Each has a <i>lane</i> for every member at every point: group
/// after group, and within a group point after point. Each thread needs its own.
/// </summary>
internal sealed class Frame(NetworkProgram program, Functions functions, Workspace workspace)
{
    private readonly double[][] registers = Arrays.Filled<double[]>(program.Registers + 1, []);
    private double[][] gathered = [];
    private double[] spare = [];

    public Functions Functions => functions;

    public Workspace Workspace => workspace;

    public Members Members { get; private set; } = null!;

    public int Points { get; private set; }

    /// <summary>The lanes of one group.</summary>
    public int Run { get; private set; }

    public int Count { get; private set; }

    /// <summary>The register of each lane's probability, relative to equally likely cases.</summary>
    public int Probability => registers.Length - 1;

    /// <summary>The time step.</summary>
    public int Time { get; set; }

    /// <summary>A frame with one member for each group, which each operation runs on first.</summary>
    public Frame? Centre { get; init; }

    /// <summary>A frame that has run already, from which whatever has the same inputs is copied.</summary>
    public Frame? Like { get; set; }

    /// <summary>While a loop seeks its fixed points, whether each lane's search has ended. Otherwise null.</summary>
    public bool[]? Ended { get; set; }

    /// <summary>Where derivatives are recorded, if they are.</summary>
    public Tape? Tape { get; set; }

    /// <summary>By register, its first node on the tape.</summary>
    public int[] Nodes => field ??= new int[registers.Length];

    public Span<double> this[int register] => registers[register].AsSpan(0, Count);

    public Span<double> this[int register, int group] => registers[register].AsSpan(group * Run, Run);

    /// <summary>The members of one group at one point.</summary>
    public Span<double> this[int register, int group, int point] =>
        registers[register].AsSpan((group * Run) + (point * Members.Size), Members.Size);

    /// <summary>The array that holds a register, which may be longer than its lanes.</summary>
    public double[] Cells(int register) => registers[register];

    public void Begin(Members members, int points, Tape? tape = null)
    {
        (Members, Points, Tape, Time) = (members, points, tape, 0);
        Run = points * members.Size;
        Count = members.Groups * Run;
        if (!members.Cases.AreWeighted)
            return;
        Write(Probability).Fill(1);
        if (tape is not null)
            Nodes[Probability] = Tape.Constant;
    }

    /// <summary>A register that is about to get new values. It still has its old ones.</summary>
    [MethodImpl(Lanes.Inline)]
    public Span<double> Write(int register)
    {
        if (registers[register].Length < Count)
            registers[register] = new double[Panels.Pad(Count)];
        if (Tape is not null)
            Nodes[register] = Tape.New(Count);
        return this[register];
    }

    public void Copy(int from, int to)
    {
        (Tape? tape, Tape) = (Tape, null);
        this[from].CopyTo(Write(to));
        if ((Tape = tape) is not null)
            Nodes[to] = Nodes[from];
    }

    /// <summary>Sets the inputs from a row of the points for each lane of a group, and draws those that are uncertain.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Load(int[] slots, Points points, ReadOnlySpan<int> rows)
    {
        foreach (int slot in slots)
        {
            Span<double> lanes = Write(slot);
            double[] means = points.Means[slot];
            for (int lane = 0; lane < rows.Length; lane++)
                lanes[lane] = means[rows[lane]];
            for (int filled = rows.Length; filled < lanes.Length; filled *= 2)
                lanes[..Math.Min(filled, lanes.Length - filled)].CopyTo(lanes[filled..]);
            for (int group = 0; group < Members.Groups && points.Variances[slot] is { } variances; group++)
            {
                ReadOnlySpan<double> normals = Normals(program.Sources[slot], 0, group);
                for (int lane = 0; lane < rows.Length; lane++)
                    lanes[(group * Run) + lane] += Math.Sqrt(variances[rows[lane]]) * normals[lane % normals.Length];
            }
        }
    }

    /// <summary>One normal of a source for each member of a group, until the next call.</summary>
    public ReadOnlySpan<double> Normals(Source source, int index, int group) =>
        Members.Normals(source, index, 1, group, ref spare);

    /// <summary>Some lanes of these registers, as a regressor takes them, until the next call.</summary>
    [MethodImpl(Lanes.Inline)]
    public SiteInputs Inputs(int[] inputs, int start, int count)
    {
        Span<double[]> columns = Arrays.Room(ref gathered, inputs.Length);
        for (int axis = 0; axis < inputs.Length; axis++)
            columns[axis] = registers[inputs[axis]];
        return new(columns, start, count, Ended);
    }

    /// <summary>
    /// A register's average over the cases, for the lanes of one of the members' imputations. Cases in which it is
    /// undefined are left out.
    /// </summary>
    public void Average(int register, int imputation, int start, Span<double> result)
    {
        int cases = Members.Cases.Count;
        this[register, imputation * cases].Slice(start, result.Length).CopyTo(result);
        for (int i = 0; i < result.Length && cases > 1; i++)
        {
            (double sum, double total) = (0, 0);
            for (int lane = (imputation * cases * Run) + start + i, c = 0; c < cases; c++, lane += Run)
            {
                double value = registers[register][lane];
                double weight = Members.Cases.AreWeighted ? registers[Probability][lane] : 1;
                result[i] = double.IsNaN(result[i]) ? value : result[i];
                (sum, total) = double.IsNaN(value)
                    ? (sum, total)
                    : (sum + (weight * (value - result[i])), total + weight);
            }

            result[i] += sum / total;
        }
    }
}
