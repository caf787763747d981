using System.CommandLine;

namespace Emulink.Cli;

/// <summary>The options of the commands that choose runs.</summary>
internal static class DesignFlags
{
    private static readonly Option<string> Model = Common.Value("--model", "NAME", "Choose runs of this model alone."),
        Rule = Common.Value(
            "--criterion",
            "mice|alm|vigf|alc",
            "How a model's next point is chosen when it is improved on its own. Default: alc."
        );

    public static Option[] All => [Model, Rule, .. FitFlags.All, Common.Decimal];

    public static DesignOptions Read(Invocation call) =>
        new()
        {
            Model = call.Get(Model),
            Criterion = call.Choice<Criterion>(Rule),
            Fit = FitFlags.Read(call),
            Seed = call.Seed,
            Threads = call.Threads,
        };
}
