using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Emulink.Cli;

/// <summary>Where results and messages go: the process's own streams, or a test's.</summary>
internal sealed class Terminal(Stream output, TextWriter errors)
{
    private const int DefaultWidth = 120;

    private readonly Lock gate = new();

    /// <summary>Standard output, for results.</summary>
    public Stream Output => output;

    /// <summary>Standard error, for all else.</summary>
    public TextWriter Errors => errors;

    public bool OutputIsScreen { get; init; }

    /// <summary>Whether standard error is a screen on which a progress bar can be redrawn.</summary>
    public bool IsLive { get; init; }

    /// <summary>How long work goes on before a log gets a line about it.</summary>
    public int FirstLineMilliseconds { get; init; } = Timeout.Infinite;

    public int Width => OutputIsScreen && Console.WindowWidth >= 40 ? Console.WindowWidth - 1 : DefaultWidth;

    /// <summary>While a progress bar shows, it takes the messages, so as to put them above itself.</summary>
    public Action<string>? Overlay { get; set; }

    public static Terminal OfProcess() =>
        new(OpenOutput(), Console.Error)
        {
            FirstLineMilliseconds = 2000,
            OutputIsScreen = !Console.IsOutputRedirected,
            IsLive = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb",
        };

    public static bool IsBrokenPipe(IOException error) => error.HResult == 32;

    /// <summary>Names and cells come from files, and their control characters must not steer the screen.</summary>
    public static string Harmless(string text) => string.Create(text.Length, text, (clean, given) =>
        {
            for (int i = 0; i < given.Length; i++)
                clean[i] =
                    given[i] == '\r' ? ' '
                    : char.IsControl(given[i]) && given[i] is not ('\n' or '\t') ? '?'
                    : given[i];
        });

    public static byte[] Lines(string text) =>
        Encoding.UTF8.GetBytes(Harmless(text.ReplaceLineEndings("\n").TrimEnd()) + "\n");

    /// <summary>Writes lines to standard output.</summary>
    public void Print(string text) => output.Write(Lines(text));

    /// <summary>Writes lines to standard error, from any thread.</summary>
    public void Tell(string message)
    {
        lock (gate)
            (Overlay ?? errors.WriteLine)(Harmless(message.TrimEnd()));
    }

    // The console's stream hides a broken pipe, and the work would go on for nobody. A file's stream does not, but it
    // keeps an offset of its own, so it suits pipes alone.
    private static Stream OpenOutput()
    {
        if (OperatingSystem.IsWindows() || !Console.IsOutputRedirected)
            return Console.OpenStandardOutput();
        FileStream direct = new(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        return direct.CanSeek ? Console.OpenStandardOutput() : direct;
    }
}
