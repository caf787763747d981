using System.Diagnostics;
using System.Text.Json;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>
/// Many clients call the installed command's server on this machine, and every answer is set beside the library's.
/// </summary>
internal static class Serving
{
    private const int Requests = 256,
        Rows = 6;

    public static async Task RunAsync(Arguments arguments)
    {
        Guard.That(File.Exists(arguments.Folder), "This benchmark needs the path of the installed emulink command.");
        DirectoryInfo folder = Directory.CreateTempSubdirectory("emulink-");
        try
        {
            string path = arguments.Text("--fitted") ?? Path.Combine(folder.FullName, "m.emulink");
            if (!arguments.Has("--fitted"))
                Emulator.Fit(Case.Tabulate(3, 60, x => Math.Sin(4 * x[0] * x[1]) + x[2], new(1)), ["y"]).Save(path);
            Call[] calls = Calls(Emulator.Load(path));
            using Process server = Process.Start(
                new ProcessStartInfo(arguments.Folder!, ["serve", path, "--port", "0", "--quiet"])
                {
                    RedirectStandardOutput = true,
                }
            )!;
            try
            {
                string address = await server.StandardOutput.ReadLineAsync()
                    ?? throw new InputException("The server did not start.");
                await LoadAsync(
                    server,
                    new(address),
                    calls,
                    Guard.Between(arguments.Number("--clients", 32), 1, 1000, "--clients")!.Value,
                    Guard.Between(arguments.Number("--seconds", 60), 1, 3600, "--seconds")!.Value
                );
            }
            finally
            {
                server.Kill(entireProcessTree: true);
            }
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>One request in 16 is for a derivative.</summary>
    private static Call[] Calls(Emulator emulator)
    {
        Guard.That(
            emulator.Inputs.All(input => input.Variable.IsNumber),
            "This benchmark needs an emulator whose inputs are all numbers."
        );
        double[][] columns = InputSampler
            .At(emulator.Network, LatinHypercube.Draw(Requests, emulator.Inputs.Count, new Rng(1)))
            .Means;
        Table points = new(emulator.Inputs.Select(input => input.Name), columns);
        Prediction prediction = emulator.Predict(points, new() { Method = PredictMethod.Moments });
        Gradients gradients = emulator.Differentiate(points);
        return
        [
            .. Enumerable
                .Range(0, Requests)
                .Select(i =>
                {
                    double[][] input = [Array.ConvertAll(columns, column => column[i])];
                    double[] First(int size) => [1, .. new double[size - 1]];
                    Call Make(string schedule, object request, IEnumerable<double> answer) =>
                        new(schedule, JsonSerializer.SerializeToUtf8Bytes(request), [.. answer]);
                    return (i % 32) switch
                    {
                        0 => Make(
                            "Gradient",
                            new
                            {
                                name = "emulator",
                                input,
                                inWrt = 0,
                                outWrt = 0,
                                sens = First(gradients.Names.Count),
                            },
                            gradients.Inputs.Select(name => gradients.Mean(gradients.Names[0], name)[i])
                        ),
                        16 => Make(
                            "ApplyJacobian",
                            new
                            {
                                name = "emulator",
                                input,
                                inWrt = 0,
                                outWrt = 1,
                                vec = First(columns.Length),
                            },
                            gradients.Names.Select(name => gradients.Sd(name, gradients.Inputs[0])[i])
                        ),
                        _ => Make(
                            "Evaluate",
                            new { name = "emulator", input },
                            [
                                .. prediction.Names.Select(name => prediction[name].Mean[i]),
                                .. prediction.Names.Select(name => Math.Sqrt(prediction[name].Variance[i])),
                            ]
                        ),
                    };
                }),
        ];
    }

    private static async Task LoadAsync(Process server, Uri address, Call[] calls, int clients, int seconds)
    {
        using HttpClient http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = address };
        long answered = 0;
        long wrong = 0;
        Stopwatch clock = Stopwatch.StartNew();
        Task all = Task.WhenAll(
            Enumerable
                .Range(0, clients)
                .Select(async client =>
                {
                    for (int next = 7 * client; clock.Elapsed.TotalSeconds < seconds; next = (next + 1) % calls.Length)
                    {
                        Call call = calls[next % calls.Length];
                        using HttpResponseMessage reply = await http.PostAsync(
                            call.Schedule,
                            new ByteArrayContent(call.Request)
                        );
                        if (
                            !reply.IsSuccessStatusCode
                            || !Numbers(
                                    JsonElement.Parse(await reply.Content.ReadAsByteArrayAsync()).GetProperty("output")
                                )
                                .SequenceEqual(call.Answer)
                        )
                            Interlocked.Increment(ref wrong);
                        Interlocked.Increment(ref answered);
                    }
                })
        );
        Header("seconds", "answers a second", "wrong so far", "server's memory, MiB");
        long before = 0;
        double since = 0;
        for (int row = 1; row <= Rows; row++)
        {
            await (
                row < Rows
                    ? Task.Delay(
                        TimeSpan.FromSeconds(Math.Max(0, ((double)row * seconds / Rows) - clock.Elapsed.TotalSeconds))
                    )
                    : all
            );
            server.Refresh();
            long count = Interlocked.Read(ref answered);
            double now = clock.Elapsed.TotalSeconds;
            Row(
                $"{now:F0}",
                $"{(count - before) / (now - since):N0}",
                Interlocked.Read(ref wrong),
                server.WorkingSet64 >> 20
            );
            before = count;
            since = now;
        }

        Console.WriteLine(
            $"\n{clients} clients: {answered:N0} answers, {answered / since:N0} a second, {wrong} wrong. "
                + $"The server used {1e6 * server.TotalProcessorTime.TotalSeconds / answered:F0} µs of processor "
                + $"time for each."
        );
        if (wrong > 0)
            throw new InvalidOperationException("The server gave wrong answers.");
    }

    private static IEnumerable<double> Numbers(JsonElement element) =>
        element.ValueKind == JsonValueKind.Array ? element.EnumerateArray().SelectMany(Numbers) : [element.GetDouble()];

    private sealed record Call(string Schedule, byte[] Request, double[] Answer);
}
