namespace Emulink.Tests;

/// <summary>Progress that is handled at once, on the thread that reports it.</summary>
internal sealed class Immediate<T>(Action<T> handle) : IProgress<T>
{
    public void Report(T value) => handle(value);
}
