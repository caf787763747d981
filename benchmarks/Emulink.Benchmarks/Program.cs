using Emulink;
using Emulink.Benchmarks;

(string Name, string Usage, Func<Arguments, Task> Run)[] benchmarks =
[
    ("accuracy", "[CASES] [--seeds 5] [--emulator auto|gp|dgp] [--only NAME] [--cross-validate]", Sync(Accuracy.Run)),
    ("honesty", "[CASES] [--only development,set-aside,suite] [--command emulink] [--write FILE]", Sync(Honesty.Run)),
    ("published", "CASES [--only NAME] [--command emulink]", Sync(Honesty.Published)),
    ("networks", "CASES [--seeds 5] [--emulator auto|gp|dgp] [--only NAME]", Sync(LinkedAccuracy.Run)),
    ("kinds", "DATA [--only NAME]", Sync(Kinds.Run)),
    ("chain", "[--seeds 9] [--only LDGP,runs,budget] [--pictures FOLDER]", Paper.ChainAsync),
    ("hedging", "[--seeds 3] [--only LDGP,runs,budget] [--pictures FOLDER]", Paper.HedgingAsync),
    ("trainings", "[--seeds 30] [--pictures FOLDER]", Sync(Paper.Trainings)),
    ("budget", "[--seeds 5] [--only NAME]", Designs.RunAsync),
    ("goals", "[--seeds 5] [--development]", Goals.RunAsync),
    ("speed", "CASES [--command emulink] [--python PYTHON] [--only models,network,vecchia]", Sync(Speed.Run)),
    ("scale", "[DATA] [--command emulink] [--only start,point,points,models,solvers,climate]", Sync(Scale.Run)),
    ("bindings", "[--python PYTHON]", Sync(Bindings.Run)),
    ("criteria", "[--seeds 5]", Designs.CriteriaAsync),
    ("likelihood", "[--width 512|256|128]", Sync(Likelihood.Run)),
    ("links", "", Sync(Links.Run)),
    (
        "combinations",
        "[--kind A,B] [--coupling A,B] [--question A,B] [--seed 1,2,3] [--emulator auto|gp|dgp] [--verbose]",
        Sync(Combinations.Run)
    ),
    (
        "network-speed",
        "CASES BASELINE [--command OTHER] [--only hedging,turbine-point] [--repeat 1] [--no-baseline] [--patience 300]",
        Sync(NetworkSpeed.Run)
    ),
    (
        "network-suite",
        "[CASES] [--sets development,set-aside,suite] [--only NETWORK] [--designs own-1,own-2,whole-1,budget] [--verdict] "
            + "[--command OTHER] [--fits FOLDER] [--write FILE] [--against FILE] [--seed 1]",
        NetworkSuite.RunAsync
    ),
    ("evidence", "CASES [--fits FOLDER] [--only SYSTEM]", Sync(EvidenceStudy.Run)),
    ("numbers", "", Sync(NumberWriting.Run)),
    ("answers", "CASES [--seeds 5] [--only timing,accuracy]", Sync(Answers.Run)),
    ("serve", "COMMAND [--fitted M.emulink] [--clients 32] [--seconds 60]", Serving.RunAsync),
];

if (Array.Find(benchmarks, benchmark => benchmark.Name == args.FirstOrDefault()).Run is not { } run)
{
    Console.Error.WriteLine(
        "Name a benchmark:\n"
            + string.Join('\n', benchmarks.Select(benchmark => $"  {benchmark.Name} {benchmark.Usage}"))
    );
    return 2;
}

try
{
    await run(new(args[1..]));
    return Environment.ExitCode;
}
catch (InputException error)
{
    Console.Error.WriteLine(error.Message);
    return 2;
}

static Func<Arguments, Task> Sync(Action<Arguments> run) =>
    arguments =>
    {
        run(arguments);
        return Task.CompletedTask;
    };
