using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace Emulink.Numerics;

/// <summary>
/// Nested parallel loops under one limit on threads. The caller works too, and idle threads wait a moment before they
/// leave, so that loops whose items take microseconds, as in the sampler, still gain from a second core.
/// <c>Parallel.For</c> does neither.
/// </summary>
internal sealed class Workers(int? threads = null, CancellationToken cancellation = default) : IThreadPoolWorkItem
{
    private static readonly long Linger = Stopwatch.Frequency / 4000;

    private readonly List<Loop> open = [];
    private readonly Lock gate = new();
    private int helpers,
        openCount;
    private long started;

    public static Workers Serial { get; } = new(1);

    /// <summary>
    /// More threads than cores gain nothing. Two are always granted, so that one core too runs the parallel code when
    /// asked.
    /// </summary>
    public int Threads { get; } =
        Math.Min(threads ?? Environment.ProcessorCount, Math.Max(2, Environment.ProcessorCount));

    public CancellationToken Cancellation => cancellation;

    public void For(int count, Action<int> body) => new Loop(this, body).Run(count);

    public T[] Map<T>(int count, Func<int, T> body)
    {
        T[] results = new T[count];
        For(count, i => results[i] = body(i));
        return results;
    }

    void IThreadPoolWorkItem.Execute()
    {
        long idleSince = Stopwatch.GetTimestamp();
        while (Stopwatch.GetTimestamp() - idleSince < Linger)
        {
            if (Help(newerThan: 0))
                idleSince = Stopwatch.GetTimestamp();
            else
                Thread.SpinWait(1);
        }

        Interlocked.Decrement(ref helpers);
    }

    /// <summary>Does one item of the oldest open loop, where the items are largest.</summary>
    private bool Help(long newerThan)
    {
        if (Volatile.Read(ref openCount) == 0)
            return false;
        Loop? found = null;
        int item = -1;
        lock (gate)
        {
            for (int i = 0; i < open.Count && item < 0; i++)
            {
                found = open[i];
                item = open[i].Age > newerThan ? Claim(open[i]) : -1;
            }
        }

        if (item >= 0)
            found!.Do(item);
        return item >= 0;
    }

    private int Claim(Loop loop)
    {
        int item = loop.Next < loop.Count ? loop.Next++ : -1;
        if (item == loop.Count - 1)
        {
            open.Remove(loop);
            Volatile.Write(ref openCount, open.Count);
        }

        return item;
    }

    private void Share(Loop loop)
    {
        lock (gate)
        {
            loop.Age = ++started;
            open.Add(loop);
            Volatile.Write(ref openCount, open.Count);
            for (int wanted = loop.Count - 1; wanted > 0 && Volatile.Read(ref helpers) < Threads - 1; wanted--)
            {
                Interlocked.Increment(ref helpers);
                ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
            }
        }
    }

    /// <summary>A loop that can be run again and again without allocating.</summary>
    public sealed class Loop(Workers workers, Action<int> body)
    {
        private int unfinished;
        private (int Item, ExceptionDispatchInfo? Error) failure;

        internal int Next { get; set; }

        internal int Count { get; private set; }

        internal long Age { get; set; }

        public void Run(int count)
        {
            if (workers.Threads == 1 || count <= 1)
            {
                for (int i = 0; i < count; i++)
                {
                    workers.Cancellation.ThrowIfCancellationRequested();
                    body(i);
                }

                return;
            }

            // The first item is the caller's, so that its data stays in the caller's cache from one run to the next.
            Next = 1;
            Count = count;
            unfinished = count;
            failure = (int.MaxValue, null);
            workers.Share(this);
            int item = 0;
            while (item >= 0)
            {
                Do(item);
                lock (workers.gate)
                    item = workers.Claim(this);
            }

            long idleSince = Stopwatch.GetTimestamp();
            while (Volatile.Read(ref unfinished) > 0)
            {
                if (workers.Help(newerThan: Age))
                    idleSince = Stopwatch.GetTimestamp();
                else if (Stopwatch.GetTimestamp() - idleSince > 8 * Linger)
                    Thread.Sleep(1);
                else
                    Thread.SpinWait(1);
            }

            failure.Error?.Throw();
        }

        internal void Do(int item)
        {
            try
            {
                workers.Cancellation.ThrowIfCancellationRequested();
                if (item < failure.Item)
                    body(item);
            }
            catch (Exception error)
            {
                // The earliest item's error wins, as it would on one thread.
                lock (workers.gate)
                    failure = item < failure.Item ? (item, ExceptionDispatchInfo.Capture(error)) : failure;
            }

            Interlocked.Decrement(ref unfinished);
        }
    }
}
