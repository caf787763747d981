using System.Diagnostics;
using System.Text.Json;

namespace Emulink.Benchmarks;

/// <summary>dgpsi, in a Python that the user has installed it in. It works only while Emulink does not.</summary>
internal sealed class Peer(string python) : IDisposable
{
    private readonly Process process = Process.Start(
        new ProcessStartInfo(python, [Path.Combine(AppContext.BaseDirectory, "peer.py")])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        }
    )!;

    public Dictionary<string, double> Ask(object request)
    {
        process.StandardInput.WriteLine(JsonSerializer.Serialize(request));
        string answer = process.StandardOutput.ReadLine()
            ?? throw new InputException($"{python} gave no answer. Check that it can import dgpsi.");

        // Its idle threads spin for a moment before they sleep.
        Thread.Sleep(500);
        return JsonSerializer.Deserialize<Dictionary<string, double>>(answer)!;
    }

    public void Dispose()
    {
        process.Kill();
        process.Dispose();
    }
}
