using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>
/// How a frame's members call their regressors, with what each call must remember of the earlier ones. Each thread needs
/// its own.
/// </summary>
internal abstract class Functions(NetworkProgram program)
{
    /// <summary>By function and group, the visits that later ones are conditioned on. Only the first few are in use.</summary>
    private readonly List<Log>?[] logs = new List<Log>?[program.Functions.Length];
    private readonly List<Log> open = [];
    private readonly Visit spare = new();

    public abstract void Call(Regress op, Frame frame);

    /// <summary>Starts afresh with new functions, keeping the memory.</summary>
    public virtual void Forget()
    {
        foreach (Log log in open)
            log.Count = log.Marked = 0;
        open.Clear();
    }

    /// <summary>Lets go of a function that will not be called again, since visits at many points are large.</summary>
    public void Release(Function function) => logs[function.Id] = null;

    /// <summary>Notes the visits so far, before a loop.</summary>
    public void Mark()
    {
        foreach (Log log in open)
            log.Marked = log.Count;
    }

    /// <summary>Forgets the visits since the mark, so that only a loop's last pass counts.</summary>
    public void Rewind()
    {
        foreach (Log log in open)
            log.Count = log.Marked;
    }

    /// <summary>Sets a group's lanes to a regressor's mean.</summary>
    protected void Mean(Regress op, Call call, Frame frame, int group) =>
        Set(op, frame, group, spare.At(call.Regressor, call.Inputs, frame, group * frame.Run, frame.Run, Need.Mean));

    /// <summary>Sets a group's lanes to a visit's means, except those whose search has ended.</summary>
    protected static void Set(Regress op, Frame frame, int group, Visit visit)
    {
        Span<double> result = frame[op.Output, group];
        double[] means = visit.Sites.Means;
        for (int lane = 0; lane < result.Length; lane++)
            result[lane] = frame.Ended?[(group * frame.Run) + lane] == true ? result[lane] : means[lane];
        frame.Tape?.Each(frame.Nodes[op.Output] + (group * frame.Run), visit.MeanNode, frame.Run).Fill(1);
    }

    /// <summary>A group's next visit of a function, conditioned on its earlier ones.</summary>
    protected Visit Conditioned(Regress op, Call call, Frame frame, int group, Need need)
    {
        List<Log> byGroup = logs[op.Function.Id] ??= [];
        while (byGroup.Count <= group)
            byGroup.Add(new());
        Log log = byGroup[group];
        if (log.Count == 0 && !open.Contains(log))
            open.Add(log);
        if (log.Count == log.Visits.Count)
            log.Visits.Add(new());
        Span<Visit> visits = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(log.Visits);
        return visits[log.Count]
            .At(call.Regressor, call.Inputs, frame, group * frame.Run, frame.Run, need | Need.Covariances)
            .Given(visits[..log.Count++], op.Source!, frame, group * frame.Run);
    }

    private sealed class Log
    {
        public List<Visit> Visits { get; } = [];

        public int Count { get; set; }

        public int Marked { get; set; }
    }
}
