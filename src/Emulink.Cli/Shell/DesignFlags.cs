using System.CommandLine;
using Emulink.Design;
using Emulink.Networks;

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

    private static readonly Option<string> Minimize = Common.Value(
        "--minimize",
        "OUTPUT",
        "Spend the runs on finding where this output is least."
    );
    private static readonly Option<string> Maximize = Common.Value("--maximize", "OUTPUT", "The same for greatest.");
    private static readonly Option<string> Observed = Common.Value(
        "--observed",
        "OBSERVED.csv",
        "Spend the runs on the inputs that could have given these observations."
    );

    public static Option<string> Jobs { get; } =
        Common.Value("--jobs", "N", "The runs to keep going at once. Default: 1.");

    public static Option<string> Where { get; } =
        Common.Value(
            "--executor",
            "local|slurm",
            "Where commands run. Default: as the network file says, or else on this machine."
        );

    public static Option[] All => [Minimize, Maximize, Observed, Model, Rule, .. FitFlags.All, Common.Decimal];

    public static DesignOptions Read(Invocation call) =>
        new()
        {
            Minimize = call.Get(Minimize),
            Maximize = call.Get(Maximize),
            Model = call.Get(Model),
            Criterion = call.Choice<Criterion>(Rule),
            Fit = FitFlags.Read(call),
            Seed = call.Seed,
            Threads = call.Threads,
        };

    public static Table? Observations(Invocation call, Network network)
    {
        if (call.Get(Observed) is not { } path)
            return null;
        ResolvedNetwork resolved = new(network, null);
        return call.ReadObservations(
            path,
            [.. resolved.Uses.SelectMany(use => use.Outputs).Select(resolved.Couplings.Seen)],
            NetworkDomain.InputsOf(resolved)
        );
    }
}
