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

    /// <summary>The first block has the usual allowance of points to judge, and each later one has this.</summary>
    private const int FewestJudged = 8;

    private readonly Emulator emulator;
    private readonly PointsReader points;
    private readonly PredictOptions options;
    private readonly bool json;
    private readonly Rows rows;
    private readonly int blockRows,
        threads;
    private readonly Gaps gaps;
    private readonly FailingPoints failing = new();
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

    /// <summary>Those of a prediction, over all the points so far.</summary>
    public IReadOnlyList<string> Warnings => [.. gaps.Warnings(count), .. failing.Warnings(count)];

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
                own = index == 0 ? own : own with { FewestJudged = FewestJudged };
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
            failing.Add(done.Chances);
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
        return new(buffer, block.RowCount, prediction.Gaps, prediction.Chances);
    }

    private sealed record Block(
        ArrayBufferWriter<byte> Text,
        int Count,
        Gaps Gaps,
        OrderedDictionary<string, double[]> Chances
    );
}
