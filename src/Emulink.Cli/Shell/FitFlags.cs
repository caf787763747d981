using System.CommandLine;

namespace Emulink.Cli;

/// <summary>The options of every command that fits. They override the network file.</summary>
internal static class FitFlags
{
    private static readonly Option<string> Kind = Common.Value(
            "--emulator",
            "auto|gp|dgp",
            "A plain Gaussian process, a deep one, or the mix that predicts best. Default: auto."
        ),
        Kernel = Common.Value(
            "--kernel",
            "NAME",
            "squared-exponential, matern52 or matern32, from the smoothest to the roughest. "
                + "Default: the first, while auto tries several."
        ),
        Layers = Common.Value("--layers", "N", "The layers of a deep GP. Default: 2."),
        Widths = Common.Value("--widths", "N,N", "The GPs in each hidden layer. Default: as many as there are inputs."),
        Iterations = Common.Value(
            "--iterations",
            "N",
            "The training iterations of a deep GP. Default: 500, while auto chooses."
        ),
        Imputations = Common.Value(
            "--imputations",
            "N",
            "The draws of the hidden layers that are kept. Default: 10, while auto may use more."
        ),
        Restarts = Common.Value("--restarts", "N", "Train a deep GP this often, and keep the best. Default: 1."),
        Nugget = Common.Value(
            "--nugget",
            "SHARE|fitted",
            "The share of the variance that is allowed for rounding and jitter."
        ),
        Solver = Common.Value(
            "--solver",
            "auto|dense|vecchia",
            "Exact, or an approximation for many runs. Default: by the number of runs."
        ),
        Neighbours = Common.Value("--neighbours", "N", "The neighbours of the Vecchia solver. Default: 25.");

    private static readonly Option<bool> FixParameters = Common.Switch(
        "--fix-parameters",
        "Fix a deep GP's parameters before drawing its imputations."
    );

    public static Option[] All =>
        [
            Kind,
            Kernel,
            Layers,
            Widths,
            Iterations,
            Imputations,
            Restarts,
            FixParameters,
            Nugget,
            Solver,
            Neighbours,
            Common.Seed,
            Common.Threads,
        ];

    public static FitOptions Read(Invocation call) =>
        new()
        {
            Kind = call.Choice<EmulatorKind>(Kind),
            Kernel = call.Choice<KernelKind>(Kernel),
            Layers = call.Integer(Layers),
            Widths = call.Get(Widths)?.Split(',').Select(width => Invocation.Integer(Widths.Name, width)).ToArray(),
            Iterations = call.Integer(Iterations),
            Imputations = call.Integer(Imputations),
            Restarts = call.Integer(Restarts),
            FixParameters = call.Get(FixParameters) ? true : null,
            Nugget = call.Get(Nugget) == "fitted" ? null : call.Number(Nugget),
            FitNugget = call.Get(Nugget) == "fitted" ? true : null,
            Solver = call.Choice<SolverKind>(Solver),
            Neighbours = call.Integer(Neighbours),
            Seed = call.Integer(Common.Seed),
            Threads = call.Integer(Common.Threads),
        };
}
