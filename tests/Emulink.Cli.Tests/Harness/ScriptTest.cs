using System.Globalization;

namespace Emulink.Cli.Tests;

/// <summary>Has a shell script as the simulator of one model, m, which takes x and gives y.</summary>
public abstract class ScriptTest : CommandTest
{
    protected const string Design = "design ~/n.yaml --emulator gp -o ~/m.emulink";

    /// <summary>The numbers that the script has added to the file "ledger", in order of size.</summary>
    protected IEnumerable<double> Ledger =>
        File.ReadLines(PathOf("ledger")).Select(line => double.Parse(line, CultureInfo.InvariantCulture)).Order();

    protected void Wrap(string script, string settings = "timeout: 60", string outputs = "[y]")
    {
        Write("sim.sh", script + "\n");
        Write(
            "n.yaml",
            $"models:\n  m:\n    inputs: {{x: [0, 1]}}\n    outputs: {outputs}\n"
                + $"    simulator: {{command: [sh, '{PathOf("sim.sh")}', \"{{x}}\"], {settings}}}\n"
        );
    }
}
