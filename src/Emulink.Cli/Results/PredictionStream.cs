using System.Buffers;
using Emulink.IO;
using Emulink.Predictions;

namespace Emulink.Cli;

/// <summary>
/// Predicts a file of any length in flat memory. One thread reads and writes, while the others predict and spell blocks
/// of rows.
/// </summary>
internal sealed class PredictionStream
{
    private const int MostRows = 4096,
        MostCells = 1 << 16,
        MostBlocks = 64;

    private readonly Emulator emulator;
    private readonly PointsReader points;
    private readonly PredictOptions options;
    private readonly bool json;
    private readonly Rows rows;
    private readonly int blockRows,
        threads;
    private readonly Gaps gaps;
    private long count;

    public PredictionStream(
        Emulator emulator,
        PointsReader points,
        PredictOptions options,
        bool json,
        Action<string> warn
    )
    {
        this.emulator = emulator;
        this.points = points;
        this.options = options;
        this.json = json;
        Table none = new(points.Names, points.Names.Select(_ => Array.Empty<double>()));
        IReadOnlyList<string> results = emulator.Predict(none, options).ToTable().Names;
        rows = new([.. CarriedColumns.Names(points, results, unique: json, warn), .. results], json);
        blockRows = Math.Clamp(MostCells / results.Count, 16, MostRows);
        threads = Math.Min(options.Threads ?? int.MaxValue, Environment.ProcessorCount);
        gaps = new(emulator.Network);
    }

    /// <summary>One for each model that had to extrapolate, over all the points so far.</summary>
    public IReadOnlyList<string> Warnings => gaps.Warnings(count);

    /// <summary>
    /// Writes every row in order. <paramref name="read"/> gives the next block of at most so many rows.
    /// </summary>
    public void Write(Stream target, Func<int, PointsBlock?> read, Action<long> written, CancellationToken cancellation)
    {
        using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        CancellationToken token = stop.Token;
        Queue<Task<Block>> underWay = [];
        Stack<ArrayBufferWriter<byte>> spare = [];
        bool allCores = threads == Environment.ProcessorCount && threads > 1;
        try
        {
            for (long index = 0; read(blockRows) is { } block; index++)
            {
                if (underWay.Count >= (allCores ? Math.Min(2 * threads, MostBlocks) : threads))
                    WriteOldest();

                // A short file has too few blocks to go round, so the first ones also share out their own points.
                PredictOptions own = options with { Threads = allCores && index < 2 * threads ? threads : 1 };
                ArrayBufferWriter<byte> buffer = spare.Count > 0 ? spare.Pop() : new();
                bool continues = index > 0;
                underWay.Enqueue(Task.Run(() => Predict(block, own, buffer, continues, token), token));
            }

            while (underWay.Count > 0)
                WriteOldest();
        }
        finally
        {
            stop.Cancel();
        }

        ArrayBufferWriter<byte> ending = new();
        if (count == 0)
            rows.Open(ending);
        rows.Close(ending);
        target.Write(ending.WrittenSpan);

        void WriteOldest()
        {
            Block done = underWay.Dequeue().GetAwaiter().GetResult();
            target.Write(done.Text.WrittenSpan);
            gaps.Add(done.Gaps);
            written(count += done.Count);
            done.Text.ResetWrittenCount();
            spare.Push(done.Text);
        }
    }

    private Block Predict(
        PointsBlock block,
        PredictOptions own,
        ArrayBufferWriter<byte> buffer,
        bool continues,
        CancellationToken cancellation
    )
    {
        Prediction prediction = emulator.Predict(block.Points, own, cancellation);
        Array[] results = Rows.Columns(prediction.ToTable());

        // The header waits for the first rows, so that a fault among them leaves the output empty.
        if (!continues)
            rows.Open(buffer);
        if (json)
            rows.Write(buffer, [.. CarriedColumns.Cells(points, block), .. results], 0, block.RowCount, continues);
        else
            CsvWriter.WriteRows(buffer, block, results);
        return new(buffer, block.RowCount, prediction.Gaps);
    }

    private sealed record Block(ArrayBufferWriter<byte> Text, int Count, Gaps Gaps);
}
