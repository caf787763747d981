// A simulator for the tests, which behaves or misbehaves as its first argument says.
// Its function is sin(3 x1) + x2^2 + x3^2 + ...
using System.Diagnostics;
using System.Globalization;

switch (args)
{
    case ["smooth", .. var x]:
        Console.WriteLine("Solving 1 of 1");
        Console.WriteLine(Smooth(x));
        Console.WriteLine();
        return 0;

    case ["fail-above", var edge, .. var x] when Number(x[0]) > Number(edge):
        Console.Error.WriteLine($"The solver diverged at {x[0]}");
        return 3;

    case ["nan-above", var edge, .. var x] when Number(x[0]) > Number(edge):
        Console.WriteLine("nan");
        return 0;

    case ["hang-above", var edge, .. var x] when Number(x[0]) > Number(edge):
        return Hang();

    case ["fail-above" or "nan-above" or "hang-above", _, .. var x]:
        Console.WriteLine(Smooth(x));
        return 0;

    case ["hang"]:
        return Hang();

    // Starts a child that hangs, and names the processes by files in a folder. Then it hangs too, or leaves the child
    // behind.
    case ["hang" or "leave-child", var folder, .. var x]:
        string[] again =
            Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
                ? [Environment.GetCommandLineArgs()[0], "hang"]
                : ["hang"];
        foreach (int id in new[] { Process.Start(Environment.ProcessPath!, again).Id, Environment.ProcessId })
            File.WriteAllText(Path.Combine(folder, $"{id}.pid"), "");
        if (args[0] == "hang")
            return Hang();
        Console.WriteLine(Smooth(x));
        return 0;

    case ["flood", var mebibytes, .. var x]:
        byte[] noise = [.. Enumerable.Repeat((byte)'7', 1 << 20)];
        using (
            Stream output = Console.OpenStandardOutput(),
                errors = Console.OpenStandardError()
        )
        {
            for (int i = 0; i < Number(mebibytes); i++)
            {
                output.Write(noise);
                errors.Write(noise);
            }
        }

        Console.WriteLine();
        Console.WriteLine(Smooth(x));
        return 0;

    case ["sleep", var seconds, .. var x]:
        Thread.Sleep(TimeSpan.FromSeconds(Number(seconds)));
        Console.WriteLine(Smooth(x));
        return 0;

    case ["wait-for", var file, .. var x]:
        SpinWait.SpinUntil(() => File.Exists(file), TimeSpan.FromMinutes(2));
        Console.WriteLine(Smooth(x));
        return 0;

    // Reads lines of "name = value", and writes a table whose last row holds the result.
    case ["file", var input, var output]:
        string[] values =
        [
            .. File.ReadLines(input).Where(line => line.Contains('=')).Select(line => line.Split('=')[1]),
        ];
        File.WriteAllText(output, $"step,y,residual\n1,0,1\n2,{Smooth(values)},0\n");
        return 0;

    case ["print", .. var words]:
        Console.WriteLine(string.Join(',', words));
        return 0;

    case ["record-arguments", var file, .. var rest]:
        File.WriteAllLines(file, [Environment.CurrentDirectory, .. rest]);
        Console.WriteLine(rest.Length);
        return 0;

    default:
        Console.Error.WriteLine($"Unknown mode: {string.Join(' ', args)}");
        return 2;
}

static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

static double Smooth(string[] x) => Math.Sin(3 * Number(x[0])) + x[1..].Select(Number).Sum(value => value * value);

// Not for ever, so that a failed test leaves nothing running for long.
static int Hang()
{
    Console.Error.WriteLine("Waiting for a licence");
    Thread.Sleep(TimeSpan.FromMinutes(2));
    return 4;
}
