using System.Diagnostics;
using Emulink.IO;

namespace Emulink.Benchmarks;

/// <summary>The installed command, timed whole, and a scratch folder for its files.</summary>
internal sealed class Tool(Arguments arguments) : IDisposable
{
    private readonly string command = arguments.Text("--command") ?? "emulink",
        folder = Directory.CreateTempSubdirectory("emulink-").FullName;

    public string PathOf(string name) => Path.Combine(folder, name);

    public string Save(string name, Table table)
    {
        TableFile.Write(table, PathOf(name));
        return PathOf(name);
    }

    /// <summary>The median of three runs.</summary>
    public double Seconds(params string[] words) => Enumerable.Range(0, 3).Select(_ => Run(words).Seconds).Median();

    public (double Seconds, long PeakMiB) Run(params string[] words)
    {
        long start = Stopwatch.GetTimestamp(),
            peak = 0;
        using Process process = Process.Start(
            new ProcessStartInfo(command, words) { RedirectStandardOutput = true, RedirectStandardError = true }
        )!;
        Task drained = process.StandardOutput.BaseStream.CopyToAsync(Stream.Null);
        Task<string> messages = process.StandardError.ReadToEndAsync();
        while (!process.WaitForExit(20))
            peak = Math.Max(peak, PeakOf(process));
        double seconds = Stopwatch.GetElapsedTime(start).TotalSeconds;
        drained.Wait();
        return process.ExitCode == 0
            ? (seconds, peak >> 20)
            : throw new InvalidOperationException($"{command} {string.Join(' ', words)}: {messages.Result}");
    }

    public void Dispose() => Directory.Delete(folder, recursive: true);

    public static long PeakOf(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException)
        {
            // It has just ended.
            return 0;
        }
    }
}
