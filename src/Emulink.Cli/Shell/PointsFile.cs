using Emulink.IO;

namespace Emulink.Cli;

/// <summary>The points of a command, from a file or a pipe.</summary>
internal sealed class PointsFile : IDisposable
{
    private readonly Stream stream;
    private readonly CancellationToken cancellation;
    private readonly long length;

    public PointsFile(Invocation call, Emulator emulator)
    {
        string path = call.Reads(call.Get(Common.Points));
        Name = path == "-" ? "standard input" : path;
        cancellation = call.Cancellation;
        stream = path == "-" ? Console.OpenStandardInput() : TextSource.OpenFile(path);
        length = stream.CanSeek ? stream.Length : 0;
        Reader = Interruptibly(() => new PointsReader(stream, Name, emulator.Inputs, call.Tables));
    }

    public string Name { get; }

    public PointsReader Reader { get; }

    /// <summary>The share of the file that has been read, or 0 for a pipe.</summary>
    public double Fraction =>
        length == 0 ? 0
        : stream.CanSeek ? (double)stream.Position / length
        : 1;

    public PointsBlock? Read(int rows) => Interruptibly(() => Reader.Read(rows));

    public void Dispose() => Reader.Dispose();

    // A pipe may keep its reader waiting for ever, and Ctrl-C must not wait with it.
    private T Interruptibly<T>(Func<T> read)
    {
        cancellation.ThrowIfCancellationRequested();
        return length > 0
            ? read()
            : Task
                .Factory.StartNew(read, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .WaitAsync(cancellation)
                .GetAwaiter()
                .GetResult();
    }
}
