using System.Diagnostics;
using System.Globalization;
using System.Reflection;
using System.Runtime.Loader;

namespace Emulink.Benchmarks;

/// <summary>
/// One build of Emulink, of any version: its command, the library beside that, and a scratch folder for its files.
/// </summary>
internal sealed class Build : IDisposable
{
    private readonly string[] command;
    private readonly string home;
    private readonly string folder;

    /// <summary>Takes the command's program, its Emulink.Cli.dll, or the folder of that.</summary>
    public Build(string path)
    {
        path = Path.GetFullPath(Directory.Exists(path) ? Path.Combine(path, "Emulink.Cli.dll") : path);
        if (!File.Exists(path))
            throw new InputException($"There is no command at {path}.");
        command = path.EndsWith(".dll", StringComparison.Ordinal) ? ["dotnet", path] : [path];
        home = Path.GetDirectoryName(path)!;
        folder = Directory.CreateTempSubdirectory("emulink-").FullName;
    }

    private delegate void SpanPredict(ReadOnlySpan<double> points, Span<double> means, Span<double> variances);

    // An installed tool keeps its libraries in a folder below its program.
    private Assembly Library =>
        field ??= new Context(
            Path.GetDirectoryName(Directory.EnumerateFiles(home, "Emulink.dll", SearchOption.AllDirectories).First())!
        ).LoadFromAssemblyName(new("Emulink"));

    public string PathOf(string name) => Path.Combine(folder, name);

    /// <summary>The path of this build's own default fit, which is made on the first call.</summary>
    public string Fit(string name, string network)
    {
        string fitted = PathOf($"{name}.emulink");
        if (!File.Exists(fitted))
            Run("fit", network, "-o", fitted);
        return fitted;
    }

    /// <summary>The processor time of all the command's threads, as the shell counts it.</summary>
    public double Run(params string[] words)
    {
        const string Script = "TIMEFORMAT='%U %S'; time \"$@\" 2>&1 >/dev/null";
        using Process shell = Start(["bash", "-c", Script, "-", .. command, .. words]);
        Task<string> messages = shell.StandardOutput.ReadToEndAsync();
        string times = shell.StandardError.ReadToEnd();
        shell.WaitForExit();
        return shell.ExitCode == 0
            ? times.Split(' ').Sum(time => double.Parse(time, CultureInfo.InvariantCulture))
            : throw new InvalidOperationException($"{words[0]} failed: {messages.Result}");
    }

    /// <summary>The most memory that the command held, in MB. One that outlasts the patience is ended.</summary>
    public string PeakMemory(TimeSpan patience, params string[] words)
    {
        using Process process = Start([.. command, .. words]);
        _ = process.StandardOutput.BaseStream.CopyToAsync(Stream.Null);
        Task<string> messages = process.StandardError.ReadToEndAsync();
        long peak = 0;
        Stopwatch waited = Stopwatch.StartNew();
        while (!process.WaitForExit(10))
        {
            peak = Math.Max(peak, Tool.PeakOf(process));
            if (waited.Elapsed <= patience)
                continue;
            process.Kill();
            return $"{peak / 1_000_000}, unfinished after {patience.TotalSeconds} s";
        }

        return process.ExitCode == 0 ? $"{peak / 1_000_000}" : $"failed: {messages.Result.ReplaceLineEndings(" ")}";
    }

    /// <summary>Predicts the points one at a time through the span form, each call taking the next.</summary>
    public Action OnePoint(string fitted, Table points)
    {
        object emulator = Load(fitted);
        string[] Names(string property) =>
            [.. (IEnumerable<string>)emulator.GetType().GetProperty(property)!.GetValue(emulator)!];
        string[] inputs = Names("PointColumns");
        double[][] rows =
        [
            .. Enumerable.Range(0, points.RowCount).Select(i => Array.ConvertAll(inputs, name => points[name][i])),
        ];
        double[] means = new double[Names("ResultColumns").Length],
            variances = new double[means.Length];
        SpanPredict predict = (SpanPredict)Delegate.CreateDelegate(typeof(SpanPredict), emulator, "Predict");
        int next = 0;
        return () => predict(rows[next++ % rows.Length], means, variances);
    }

    /// <summary>The same for the gradients of every mean and sd.</summary>
    public Action OneGradient(string fitted, Table points)
    {
        object emulator = Load(fitted);
        Type table = Library.GetType("Emulink.Table")!;
        MethodInfo with = table.GetMethod("With", [typeof(string), typeof(IEnumerable<double>)])!;
        object[] rows =
        [
            .. Enumerable
                .Range(0, points.RowCount)
                .Select(i =>
                    points.Names.Aggregate(Activator.CreateInstance(table)!, (row, name) =>
                        with.Invoke(row, [name, new[] { points[name][i] }])!
                    )
                ),
        ];
        MethodInfo differentiate = Library
            .GetType("Emulink.Analyst")!
            .GetMethod(
                "Differentiate",
                [emulator.GetType(), table, Library.GetType("Emulink.ComputeOptions")!, typeof(CancellationToken)]
            )!;
        int next = 0;
        return () => differentiate.Invoke(null, [emulator, rows[next++ % rows.Length], null, CancellationToken.None]);
    }

    public void Dispose() => Directory.Delete(folder, recursive: true);

    private static Process Start(string[] words) =>
        Process.Start(
            new ProcessStartInfo(words[0], words[1..]) { RedirectStandardOutput = true, RedirectStandardError = true }
        )!;

    private object Load(string fitted) =>
        Library.GetType("Emulink.Emulator")!.GetMethod("Load", [typeof(string)])!.Invoke(null, [fitted])!;

    private sealed class Context(string libraries) : AssemblyLoadContext
    {
        protected override Assembly? Load(AssemblyName assemblyName) =>
            Path.Combine(libraries, $"{assemblyName.Name}.dll") is var path && File.Exists(path)
                ? LoadFromAssemblyPath(path)
                : null;
    }
}
