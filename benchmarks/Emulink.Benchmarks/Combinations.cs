using Emulink.Tests.Combinations;
using static Emulink.Benchmarks.Figures;

namespace Emulink.Benchmarks;

/// <summary>Puts every question to every generated network, and prints a line for each answer that is wrong.</summary>
internal static class Combinations
{
    public static void Run(Arguments arguments)
    {
        Question[] questions = Chosen(arguments, "--question", Question.All, question => question.Name);
        Dictionary<string, (int Failed, double Seconds)> totals = questions.ToDictionary(q => q.Name, _ => (0, 0.0));
        int networks = 0;
        foreach (Combination combination in Grid(arguments))
        {
            networks++;
            foreach (Question question in questions)
            {
                TimeSpan before = Environment.CpuUsage.TotalTime;
                string[] faults = question.Ask(combination);
                Array.ForEach(faults, Console.WriteLine);
                if (arguments.Has("--verbose"))
                    Console.Error.WriteLine(
                        $"{combination.Name} | {question.Name} | {Short((Environment.CpuUsage.TotalTime - before).TotalSeconds)} s"
                    );
                (int failed, double seconds) = totals[question.Name];
                totals[question.Name] = (
                    failed + Math.Sign(faults.Length),
                    seconds + (Environment.CpuUsage.TotalTime - before).TotalSeconds
                );
            }
        }

        if (networks == 0)
            throw new InputException("No network has that kind, coupling and seed.");
        Header("question", "networks", "failed", "processor seconds");
        foreach ((string name, (int failed, double seconds)) in totals)
            Row(name, networks, failed, Short(seconds));
        if (totals.Values.Any(total => total.Failed > 0))
            Environment.ExitCode = 1;
    }

    private static IEnumerable<Combination> Grid(Arguments arguments)
    {
        int[] seeds = [.. (arguments.Text("--seed") ?? "1,2,3").Split(',').Select(text => int.Parse(text, null))];
        Kind[] kinds = Chosen(arguments, "--kind", Kind.All, kind => kind.Name);
        Coupling[] couplings = Chosen(arguments, "--coupling", Coupling.All, coupling => coupling.Name);
        foreach (int seed in seeds)
        {
            foreach (Coupling coupling in couplings)
            {
                foreach (Kind kind in kinds.Where(coupling.Suits))
                    yield return new(kind, coupling, seed, arguments.Kind ?? EmulatorFor(kind, coupling, seed));
            }
        }
    }

    /// <summary>Most seeds fit plain GPs. Every third gives each pair one of the slower emulators, in turn.</summary>
    private static EmulatorKind EmulatorFor(Kind kind, Coupling coupling, int seed)
    {
        if (seed % 3 != 0)
            return EmulatorKind.Gp;
        int turn = Kind.All.ToList().IndexOf(kind) + Coupling.All.ToList().IndexOf(coupling);
        return turn % 3 == 0 ? EmulatorKind.Dgp : EmulatorKind.Auto;
    }

    private static T[] Chosen<T>(Arguments arguments, string option, IReadOnlyList<T> all, Func<T, string> nameOf)
    {
        string[] known = [.. all.Select(nameOf)];
        string[] wanted = arguments.Text(option)?.Split(',') ?? known;
        if (wanted.Except(known).FirstOrDefault() is { } unknown)
            throw new InputException($"{option} takes {string.Join(", ", known)}, but not '{unknown}'.");
        return [.. all.Where(one => wanted.Contains(nameOf(one)))];
    }
}
