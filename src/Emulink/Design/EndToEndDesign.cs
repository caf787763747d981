using Emulink.Networks;

namespace Emulink.Design;

/// <summary>
/// A design for a goal in which each point goes through the whole network, so that the best of them is a real result.
/// </summary>
internal sealed class EndToEndDesign(
    DesignState state,
    Sessions sessions,
    Action<ModelState, Table, FinishedRun> record,
    Action report
)
{
    /// <summary>The states change on whichever thread a run ends on.</summary>
    private readonly Lock gate = new();

    public static bool Suits(DesignState state) =>
        state.Options is { HasGoal: true, Budget: null }
        && state.Models.All(model => model.IsOpen || model.Model.Fitted is not null)
        && (state.Resolved.Uses.Length > 1 || state.Resolved.IsIterated(0));

    /// <summary>Gives the runs of the whole network, earlier ones included.</summary>
    public async Task<Table> RunAsync(CancellationToken cancellation)
    {
        ResolvedNetwork resolved = state.Resolved;
        Dictionary<ModelState, SimulatorCalls> calls = state.Open.ToDictionary(
            model => model,
            model => new SimulatorCalls(model.Model, sessions[model.Model.Name], reusesRuns: false)
        );
        async Task<FinishedRun> SimulateAsync(int position, Table point)
        {
            FinishedRun run = await calls[state.Models[position]].CallAsync(point).ConfigureAwait(false);
            lock (gate)
                record(state.Models[position], point, run);
            return run;
        }

        TrueNetwork network = new(resolved, SimulateAsync, _ => { });
        int wanted = state.Options.Runs!.Value;
        int axes = NetworkDomain.InputsOf(resolved).Length;
        Table start = NetworkDomain.Spread(
            resolved,
            Math.Max(Math.Min((2 * axes) + 2, wanted / 2), Math.Max(2, wanted / 4)),
            state.Random.Branch(-4)
        );
        Table earlier = state.Chains;
        Table made = new();
        Dictionary<Task<Table>, Table> running = [];

        // A point may cost a model many runs, or none if an earlier model fails, so both are counted.
        int turn = state.Open.Min(model => model.Runs.RowCount);
        bool HasRoom() => turn < wanted && state.Open.Min(model => model.Runs.RowCount) + running.Count < wanted;
        while (true)
        {
            lock (gate)
            {
                Goal? goal = null;
                for (; HasRoom() && running.Count < state.Options.Jobs; turn++)
                {
                    goal ??=
                        turn >= start.RowCount && state.Refitted() is { } emulator
                            ? new(emulator, state.Options, Joined(made, earlier), state.Workers)
                            : null;
                    Table point =
                        goal is not null
                            ? goal.Next(Table.Concat(running.Values), turn, state.Random.Branch(-3).Branch(turn))
                        : turn < start.RowCount ? start.Rows([turn])
                        : NetworkDomain.Spread(resolved, 50, state.Random.Branch(turn)).Rows([0]);
                    running[Task.Run(() => network.RunAsync(point), cancellation)] = point;
                }

                report();
            }

            if (running.Count == 0)
                return Joined(made, earlier);
            Task<Table> done = await Task.WhenAny(running.Keys).WaitAsync(cancellation).ConfigureAwait(false);
            running.Remove(done);
            made = made.Append(await done.ConfigureAwait(false));
        }
    }

    private static Table Joined(Table made, Table earlier) => made.Names.All(earlier.Has) ? made.Append(earlier) : made;
}
