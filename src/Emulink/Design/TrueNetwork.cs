using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Design;

/// <summary>
/// Runs a network's real simulators and formulas end to end, one point at a time. A run that fails leaves all that
/// follows from it missing.
/// </summary>
/// <param name="resolved">The network.</param>
/// <param name="simulate">From a model's position and a point of its inputs to its run there.</param>
/// <param name="warn">Takes word of loops that do not settle.</param>
internal sealed class TrueNetwork(
    ResolvedNetwork resolved,
    Func<int, Table, Task<FinishedRun>> simulate,
    Action<string> warn
)
{
    /// <summary>
    /// Simulators often print six or seven digits, so a loop cannot be settled more closely than this share of its
    /// scale.
    /// </summary>
    private const double Tolerance = 1e-7;

    private readonly ModelUse[] uses = Array.ConvertAll(resolved.Uses, use => use.Recorded(resolved));

    /// <summary>A row with every variable, from one with the network's inputs.</summary>
    public Task<Table> RunAsync(Table point) => RunAsync(uses, resolved.Couplings, point);

    private async Task<Table> RunAsync(ModelUse[] some, Couplings couplings, Table row)
    {
        foreach (ModelUse[] group in Wiring.Groups(Array.ConvertAll(some, use => use.Part), couplings).Select(some.At))
        {
            Couplings loops = couplings.LoopsAmong(group.SelectMany(use => use.Outputs).Select(output => output.Name));
            row = await (
                couplings.StepsOf(group[0].Outputs[0].Name) is { } steps ? StepAsync(group, loops, steps, row)
                : loops.Feedback.Count > 0 ? SettleAsync(group, loops.Feedback, row)
                : PassAsync(group, row)
            ).ConfigureAwait(false);
        }

        return row;
    }

    private static Table Missing(IEnumerable<Output> outputs) =>
        Table.Of(
            outputs.SelectMany(output =>
                output.TableColumns.Select(column =>
                    (column, output.Kind == OutputKind.Category ? (Array)(string[])[""] : (double[])[double.NaN])
                )
            )
        );

    private async Task<Table> PassAsync(ModelUse[] group, Table row)
    {
        foreach (ModelUse use in group)
        {
            Model model = resolved.Models[use.Model];
            if (WholeRuns.Complete(row, use.InputColumns).Length == 0)
            {
                row = row.Beside(Missing(use.Outputs));
            }
            else if (model.Fitted is not null)
            {
                row = row.Beside(use.Compute(model, row));
            }
            else
            {
                // What a formula gives has all its digits, and what the user or a simulator gave keeps its own.
                Input[] computed = Array.FindAll(use.Inputs, input =>
                    uses.Any(other =>
                        resolved.Models[other.Model].Fitted is not null
                        && other.Outputs.Any(output => output.Name == input.Name)
                    )
                );
                FinishedRun run = await simulate(use.Model, Digits.Round(row.Select(use.InputColumns), computed))
                    .ConfigureAwait(false);
                Table results = model.Outputs.Aggregate(run.Row, (table, output) => output.Unfilled(table));
                row = row.Beside(
                    results.Select(model.Outputs.SelectMany(output => output.TableColumns), use.OutputColumns)
                );
            }
        }

        return row;
    }

    private async Task<Table> SettleAsync(ModelUse[] group, IReadOnlyDictionary<string, double> feedback, Table row)
    {
        string[] names = [.. feedback.Keys];
        double Scale(string name) =>
            group.SelectMany(use => use.Inputs).Where(input => input.Name == name).Max(input => input.High - input.Low)
            ?? Math.Max(Math.Abs(feedback[name]), 1);
        FixedPoint search = new(
            Array.ConvertAll(names, name => feedback[name]),
            Array.ConvertAll(names, Scale),
            Tolerance
        );
        Table found = row;
        while (search.IsOpen)
        {
            found = await PassAsync(
                    group,
                    row.Beside(
                        new(names, names.Select((name, k) => new[] { Digits.Round(search.Place[k], Scale(name)) }))
                    )
                )
                .ConfigureAwait(false);
            search.Take(Array.ConvertAll(names, name => found[name][0]));
        }

        if (search.HasSettled)
            return found;
        warn($"The loop through {Spelling.List(names)} did not settle at a point, which so gets NA.");
        return row.Beside(Missing(group.SelectMany(use => use.Outputs)));
    }

    private async Task<Table> StepAsync(ModelUse[] group, Couplings loops, TimeSteps steps, Table row)
    {
        string[] outputs = [.. group.SelectMany(use => use.OutputColumns)];
        double[][] values = Arrays.Zeros(outputs.Length, steps.Count);
        Table state = row.Select(group.SelectMany(use => use.InputColumns).Except(outputs).Except(steps.Series));
        for (int time = 0; time < steps.Count; time++)
        {
            Table now = state.Beside(
                row.Select(steps.Series.Select(name => Invariant($"{name}_{time + 1}")), steps.Series)
            );
            now = await RunAsync(group, loops, now).ConfigureAwait(false);
            for (int o = 0; o < outputs.Length; o++)
                values[o][time] = now[outputs[o]][0];
            state = state.Beside(now.Select(steps.Carry.Values, steps.Carry.Keys));
        }

        return Table.Of([
            .. row.Names.Select(name => (name, row.IsText(name) ? row.Text(name).ToArray() : (Array)row.Numbers(name))),
            .. outputs
                .Zip(values)
                .SelectMany(output =>
                    steps
                        .ColumnsOf(output.First)
                        .Zip(output.Second, (column, value) => (column, (Array)new[] { value }))
                ),
        ]);
    }
}
