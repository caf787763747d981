using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Row = System.Collections.Generic.OrderedDictionary<string, System.Array>;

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

    private readonly HashSet<string> computed =
    [
        .. resolved
            .Uses.Where(use => resolved.Models[use.Model].Fitted is not null)
            .SelectMany(use => use.Outputs)
            .Select(output => output.Name),
    ];

    /// <summary>A row with every variable, from one with the network's inputs.</summary>
    public async Task<Table> RunAsync(Table point)
    {
        Row row = [];
        Put(row, point);
        await RunAsync(uses, resolved.Couplings, row).ConfigureAwait(false);
        return new(row.Keys, row.Values);
    }

    private async Task RunAsync(ModelUse[] some, Couplings couplings, Row row)
    {
        foreach (ModelUse[] group in Wiring.Groups(Array.ConvertAll(some, use => use.Part), couplings).Select(some.At))
        {
            Couplings loops = couplings.LoopsAmong(group.SelectMany(use => use.Outputs).Select(output => output.Name));
            await (
                couplings.StepsOf(group[0].Outputs[0].Name) is { } steps ? StepAsync(group, loops, steps, row)
                : loops.Feedback.Count > 0 ? SettleAsync(group, loops.Feedback, row)
                : PassAsync(group, row)
            ).ConfigureAwait(false);
        }
    }

    private static void Put(Row row, Table table)
    {
        foreach (string name in table.Names)
            row[name] = table.Column(name);
    }

    private static Table Missing(IEnumerable<Output> outputs) =>
        Table.Of(
            from output in outputs
            from column in output.TableColumns
            select (column, output.Kind == OutputKind.Category ? (Array)(string[])[""] : (double[])[double.NaN])
        );

    private async Task PassAsync(ModelUse[] group, Row row)
    {
        foreach (ModelUse use in group)
        {
            Model model = resolved.Models[use.Model];
            Table point = Table.Of(use.InputColumns.Distinct().Select(name => (name, row[name])));
            if (WholeRuns.Complete(point, point.Names).Length < point.RowCount)
            {
                Put(row, Missing(use.Outputs));
            }
            else if (model.Fitted is not null)
            {
                Put(row, use.Compute(model, point));
            }
            else
            {
                // What a formula gives has all its digits, and what the user or a simulator gave keeps its own.
                point = Digits.Round(
                    point,
                    use.Inputs.Where(input => computed.Contains(resolved.Couplings.Whole(input.Name)))
                );
                FinishedRun run = await simulate(use.Model, point).ConfigureAwait(false);
                Table results = model.Outputs.Aggregate(run.Row, (table, output) => output.Unfilled(table));
                Put(row, results.Select(model.OutputColumns, use.OutputColumns));
            }
        }
    }

    private async Task SettleAsync(ModelUse[] group, IReadOnlyDictionary<string, double> feedback, Row row)
    {
        string[] names = [.. feedback.Keys];
        double Scale(string name) =>
            group.SelectMany(use => use.Inputs).Where(input => input.Name == name).Max(input => input.High - input.Low)
            ?? Math.Max(Math.Abs(feedback[name]), 1);
        FixedPoint search = new(Array.ConvertAll(names, Scale), Tolerance);
        search.Reset(1);
        double[] place = Array.ConvertAll(names, name => feedback[name]);
        double[] image;
        do
        {
            foreach ((string name, double guess) in names.Zip(place))
                row[name] = new[] { Digits.Round(guess, Scale(name)) };
            await PassAsync(group, row).ConfigureAwait(false);
            image = Array.ConvertAll(names, name => ((double[])row[name])[0]);
        } while (search.Advance(0, place, image, new double[2 * names.Length]));

        if (search.HasSettled(0))
            return;
        warn($"The loop through {Spelling.List(names)} did not settle at a point, which so gets NA.");
        Put(row, Missing(group.SelectMany(use => use.Outputs)));
    }

    private async Task StepAsync(ModelUse[] group, Couplings loops, TimeSteps steps, Row row)
    {
        string[] outputs = [.. group.SelectMany(use => use.OutputColumns)];
        Array[][] values = Array.ConvertAll(outputs, _ => new Array[steps.Count]);
        Row now = new(row);
        for (int time = 0; time < steps.Count; time++)
        {
            foreach (string name in steps.Series)
                now[name] = row[resolved.ColumnsOf(name)[time]];
            await RunAsync(group, loops, now).ConfigureAwait(false);
            for (int o = 0; o < outputs.Length; o++)
                values[o][time] = now[outputs[o]];
            foreach ((string input, string output) in steps.Carry)
                now[input] = now[output];
        }

        Put(row, new(outputs.SelectMany(steps.ColumnsOf), values.SelectMany(own => own)));
    }
}
