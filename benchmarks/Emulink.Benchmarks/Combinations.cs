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

    /// <summary>Seeds 1 and 2 fit plain GPs. Seed 3 gives each pair one of the slower emulators, in turn.</summary>
    private static IEnumerable<Combination> Grid(Arguments arguments)
    {
        int[] seeds = [.. (arguments.Text("--seed") ?? "1,2,3").Split(',').Select(text => int.Parse(text, null))];
        foreach (int seed in seeds)
        foreach (Coupling coupling in Chosen(arguments, "--coupling", Coupling.All, one => one.Name))
        foreach (Kind kind in Chosen(arguments, "--kind", Kind.All, one => one.Name).Where(coupling.Suits))
        {
            int turn = Kind.All.ToList().IndexOf(kind) + Coupling.All.ToList().IndexOf(coupling);
            EmulatorKind slower = turn % 3 == 0 ? EmulatorKind.Dgp : EmulatorKind.Auto;
            yield return new(kind, coupling, seed, arguments.Kind ?? (seed % 3 == 0 ? slower : EmulatorKind.Gp));
        }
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
