namespace Emulink;

/// <summary>The work that a process must finish or undo if it is to end in the middle of other work.</summary>
internal static class Unfinished
{
    private static readonly Lock Gate = new();
    private static readonly HashSet<Task> Runs = [];
    private static readonly HashSet<string> Drafts = [];

    /// <summary>A simulator's run, which ends when it is cancelled or its result is stored.</summary>
    public static void Add(Task run)
    {
        Locked(() => Runs.Add(run));
        _ = run.ContinueWith(_ => Locked(() => Runs.Remove(run)), TaskScheduler.Default);
    }

    /// <summary>Creates a file that is removed if the process ends before <see cref="Forget"/>.</summary>
    public static FileStream CreateDraft(string path) =>
        Locked(() =>
        {
            FileStream stream = new(path, FileMode.CreateNew, FileAccess.Write, FileShare.Delete);
            Drafts.Add(path);
            return stream;
        });

    public static void Forget(string draft) => Locked(() => Drafts.Remove(draft));

    /// <summary>Waits a while for the runs, removes the drafts, and calls <paramref name="exit"/> before any new one.</summary>
    public static void Abandon(TimeSpan patience, Action exit)
    {
        Task.WaitAny([Task.WhenAll(Locked(Runs.ToArray))], patience);
        lock (Gate)
        {
            try
            {
                foreach (string draft in Drafts)
                    File.Delete(draft);
            }
            finally
            {
                exit();
            }
        }
    }

    private static T Locked<T>(Func<T> act)
    {
        lock (Gate)
            return act();
    }
}
