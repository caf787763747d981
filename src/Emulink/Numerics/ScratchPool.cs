using System.Collections.Concurrent;

namespace Emulink.Numerics;

/// <summary>Scratch objects that threads take in turn, so that there are only as many as are in use at once.</summary>
internal sealed class ScratchPool<T>(Func<T> make)
{
    private readonly ConcurrentBag<T> idle = [];

    public T Rent() => idle.TryTake(out T? item) ? item : make();

    public void Return(T item) => idle.Add(item);
}
