using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>Runs a <see cref="Scan"/>, on a frame and on its centre together.</summary>
internal sealed class ScanPass
{
    /// <summary>By lane, its typical step, or -1 once it has left the runs.</summary>
    private int[] typical = [];

    public void Run(Scan op, Frame frame)
    {
        (Frame? like, frame.Like) = (frame.Like, null);
        Frame watched = frame.Centre ?? frame;
        ChooseSteps(op, watched);
        for (int time = 0; time < op.Count; time++)
        {
            for (Frame? each = frame; each is not null; each = each.Centre)
            {
                each.Time = time;
                foreach (Carry carry in op.Carried)
                    each.Copy(time == 0 ? carry.Start : carry.From[time - 1], carry.Register);
                foreach (Series series in op.Taken)
                    each.Copy(series.Steps[time], series.Register);
            }

            ValuePass.Run(op.Body, frame);
            Watch(op, watched, time);
            for (Frame? each = frame; each is not null; each = each.Centre)
            {
                each.Time = 0;
                foreach (Series series in op.Given)
                    each.Copy(series.Register, series.Steps[time]);
            }
        }

        frame.Like = like;
    }

    /// <summary>The step is random, but decided by the lane's inputs, so that it does not depend on the other points.</summary>
    private void ChooseSteps(Scan op, Frame frame)
    {
        Span<int> steps = Arrays.Room(ref typical, frame.Count);
        for (int lane = 0; lane < steps.Length; lane++)
        {
            long hash = 0;
            foreach (int input in op.Inputs.AsSpan(0, Math.Min(8, op.Inputs.Length)))
                hash += BitConverter.DoubleToInt64Bits(frame.Cells(input)[lane]) >> 8;
            steps[lane] = (int)(Rng.Hash(hash) % (uint)op.Count);
        }

        foreach (Watch watch in op.Watched)
            frame.Write(watch.Typical);
    }

    private void Watch(Scan op, Frame frame, int time)
    {
        for (int lane = 0; lane < frame.Count; lane++)
        {
            bool hasLeft = false;
            foreach (Watch watch in typical[lane] < 0 ? [] : op.Watched)
                hasLeft |= watch.Excludes(frame.Cells(watch.Register)[lane]);
            foreach (Watch watch in hasLeft || typical[lane] == time ? op.Watched : [])
                frame.Cells(watch.Typical)[lane] = frame.Cells(watch.Register)[lane];
            typical[lane] = hasLeft ? -1 : typical[lane];
        }
    }
}
