using System.CommandLine;

namespace Emulink.Cli;

/// <summary>Stands in for the examples' simulators, so that they need nothing else installed.</summary>
internal sealed class SimulateCommand : Verb
{
    private static readonly Argument<string> Model = new("MODEL") { Description = "A model of one of the examples." };
    private static readonly Argument<string[]> Values = new("VALUE")
    {
        Arity = ArgumentArity.OneOrMore,
        Description = "Its inputs, in order.",
    };

    public SimulateCommand()
        : base("simulate", "Run a simulator of one of the examples.", [Model, Values], []) => Hidden = true;

    public override string Examples =>
        """
            emulink simulate vega 100 90 1.5
            emulink simulate beam-solver beam.inp results.csv
            """;

    public override void Run(Invocation call)
    {
        if ((call.Get(Model), call.Get(Values)) is ("beam-solver", [var input, var results]))
            SolveBeam(input, results);
        else
            call.Terminal.Print(
                string.Join(',', Formulas.Run(call.Get(Model), call.Get(Values), new(Random.Shared.NextInt64())))
            );
    }

    /// <summary>Works as engineers' solvers do: it reads lines of "name = value", and writes a table.</summary>
    private static void SolveBeam(string input, string results)
    {
        string[][] lines = [.. File.ReadLines(input).Select(line => line.Split('=', StringSplitOptions.TrimEntries))];
        string Value(string name) =>
            Array.Find(lines, line => line.Length == 2 && line[0] == name)?[1]
            ?? throw new InputException($"{input} has no line '{name} = VALUE'. Add one.");
        string[] values = Formulas.Run("beam", [Value("load"), Value("length"), Value("height")], new(0));
        File.WriteAllText(results, $"step,stress,deflection\n0,0,0\n1,{values[1]},{values[0]}\n");
    }
}
