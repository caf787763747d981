using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Evaluation;

/// <summary>Runs a <see cref="Loop"/>: finds each lane's fixed point, and NaN where there is none.</summary>
internal sealed class LoopPass
{
    /// <summary>An emulator's error can be a millionth of its range, and its derivative must still have some digits.</summary>
    private const double Tolerance = 1e-10;

    private readonly Dictionary<Loop, FixedPoint> searches = [];
    private bool[] ended = [];

    public void Run(Loop op, Frame frame)
    {
        // Whatever is inside differs from pass to pass.
        (Frame? like, frame.Like) = (frame.Like, null);
        if (frame.Centre is { } centre)
        {
            Solve(op, centre, null);

            // The tangents at the centre show where the members go, and so where tangents will not do.
            ExpandedFunctions functions = (ExpandedFunctions)frame.Functions;
            functions.Stage = Stage.Tangents;
            Solve(op, frame, centre);
            if (functions.Fix())
                Solve(op, frame, frame);
            functions.Stage = Stage.Free;
        }
        else
        {
            Solve(op, frame, null);
        }

        frame.Like = like;
    }

    private static void Pass(Loop op, Frame frame)
    {
        frame.Functions.Rewind();
        foreach (Op inner in op.Body)
            ValuePass.Run(inner, frame);
    }

    /// <summary>
    /// The implicit function theorem. At x = g(x, u), dx = J dx + dg, where J = ∂g/∂x and dg is the change with x held.
    /// So dx = (I - J)⁻¹ dg. One pass with x held gives dg and J, and x then depends on that pass.
    /// </summary>
    private static void Differentiate(Loop op, Frame frame, Tape tape)
    {
        int size = op.Feedback.Length;
        int first = tape.Nodes;
        int start = tape.Edges;
        foreach (Feedback one in op.Feedback)
            frame.Write(one.Register);
        Pass(op, frame);
        int[] images = Array.ConvertAll(op.Feedback, one => frame.Nodes[one.Image]);
        double[][] inverses = Arrays.Zeros(size * size, frame.Count);
        for (int j = 0; j < size; j++)
        {
            tape.Derivatives.Slice(frame.Nodes[op.Feedback[j].Register], frame.Count).Fill(1);
            tape.Forward(start);
            for (int i = 0; i < size; i++)
            {
                Vectors.Fill(inverses[(i * size) + j], i == j ? 1 : 0);
                Vectors.AddScaled(inverses[(i * size) + j], -1, tape.Derivatives[images[i]..]);
            }

            tape.Derivatives[first..].Clear();
        }

        for (int lane = 0; lane < frame.Count; lane++)
            Invert(inverses, size, lane);
        for (int i = 0; i < size; i++)
        {
            frame.Write(op.Feedback[i].Register);
            for (int j = 0; j < size; j++)
                inverses[(i * size) + j]
                    .CopyTo(tape.Each(frame.Nodes[op.Feedback[i].Register], images[j], frame.Count));
        }
    }

    private static void Invert(double[][] cells, int size, int lane)
    {
        if (size == 1)
        {
            cells[0][lane] = 1 / cells[0][lane];
            return;
        }

        Matrix<double> inverse = Matrix<double>
            .Build.Dense(size, size, (i, j) => cells[(i * size) + j][lane])
            .Inverse();
        for (int cell = 0; cell < cells.Length; cell++)
            cells[cell][lane] = inverse[cell / size, cell % size];
    }

    /// <summary>Each lane starts where it settled in <paramref name="start"/> if it did, and otherwise at the guess.</summary>
    private void Solve(Loop op, Frame frame, Frame? start)
    {
        (Tape? tape, frame.Tape) = (frame.Tape, null);
        foreach (Feedback one in op.Feedback)
        {
            Span<double> lanes = frame.Write(one.Register);
            ReadOnlySpan<double> earlier = start is null ? [double.NaN] : start[one.Register];
            for (int k = 0, each = lanes.Length / earlier.Length; k < earlier.Length; k++)
                Vectors.Fill(lanes.Slice(k * each, each), double.IsNaN(earlier[k]) ? one.Guess : earlier[k]);
        }

        if (start != frame)
            frame.Functions.Mark();
        Search(op, frame);
        frame.Tape = tape;
        if (tape is not null)
            Differentiate(op, frame, tape);
        Pass(op, frame);
    }

    [MethodImpl(Lanes.Hot)]
    private void Search(Loop op, Frame frame)
    {
        if (!searches.TryGetValue(op, out FixedPoint? search))
            search = searches[op] = new(Array.ConvertAll(op.Feedback, one => one.Scale), Tolerance);
        Feedback[] feedback = op.Feedback;
        Span<double> place = stackalloc double[feedback.Length];
        Span<double> image = stackalloc double[feedback.Length];
        Span<double> scratch = stackalloc double[2 * feedback.Length];
        search.Reset(frame.Count);
        Span<bool> done = Arrays.Room(ref ended, frame.Count);
        done.Clear();
        frame.Ended = ended;
        int open = done.Length;
        while (open > 0)
        {
            Pass(op, frame);
            for (int lane = 0; lane < done.Length; lane++)
            {
                if (done[lane])
                    continue;
                for (int k = 0; k < feedback.Length; k++)
                    (place[k], image[k]) = (
                        frame.Cells(feedback[k].Register)[lane],
                        frame.Cells(feedback[k].Image)[lane]
                    );
                if (!search.Advance(lane, place, image, scratch))
                {
                    done[lane] = true;
                    open--;
                    if (!search.HasSettled(lane) || IsBeyondReach(op, frame, lane))
                        place.Fill(double.NaN);
                }

                for (int k = 0; k < feedback.Length; k++)
                    frame.Cells(feedback[k].Register)[lane] = place[k];
            }
        }

        frame.Ended = null;
    }

    private static bool IsBeyondReach(Loop op, Frame frame, int lane)
    {
        foreach (Watch watch in op.Reaches)
        {
            if (watch.Excludes(frame.Cells(watch.Register)[lane]))
                return true;
        }

        return false;
    }
}
