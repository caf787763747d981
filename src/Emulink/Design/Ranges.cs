using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Design;

/// <summary>
/// Finds where a model may be run: from what is stated, else from its own runs, else from the input's distribution or
/// the runs of the model that feeds it.
/// </summary>
internal static class Ranges
{
    /// <summary>The share of an unbounded distribution that is left out at each end.</summary>
    private const double Tail = 0.001;

    /// <summary>Null while a model that feeds it is still making its first runs.</summary>
    public static Domain? Of(
        int model,
        ModelState[] models,
        ResolvedNetwork resolved,
        IReadOnlyDictionary<string, Distribution> distributions
    )
    {
        ModelState modelState = models[model];
        Input[] inputs = [.. modelState.Model.Inputs];
        double[][]?[] fields = new double[][]?[modelState.Model.Inputs.Count];
        for (int k = 0; k < inputs.Length; k++)
        {
            Input input = inputs[k];
            if (input.Low is not null && !input.IsCategory)
                continue;
            (Table Runs, Output Output)? fed = null;

            // Nothing has been run when a loop starts, so a first guess stands for a range around it.
            double[] guesses =
            [
                .. resolved
                    .NamesOf(model, input)
                    .Where(resolved.Couplings.Feedback.ContainsKey)
                    .Select(name => resolved.Couplings.Feedback[name])
                    .SelectMany(guess => guess == 0 ? [-0.5, 0.5] : new[] { guess / 2, 1.5 * guess }),
            ];
            if (resolved.Source(model, input) is (int source, int output))
            {
                ModelState sender = models[source];
                if (
                    sender.IsOpen
                    && source != model
                    && guesses.Length == 0
                    && (sender.Runs.RowCount < sender.Start || !sender.CanFit)
                    && modelState.Runs.RowCount < 2
                    && input.Classes.Count == 0
                )
                    return null;
                TimeSteps? steps = resolved.Couplings.StepsOf(resolved.NamesOf(model, input).First());
                var given = Sent(sender, output, resolved.Couplings, resolved.FedName(model, input)!);
                fed = given.Runs.RowCount > 0 && (steps is null || !input.IsField) ? given : null;
            }

            OutputRuns? read = input.IsCategory ? null : fed?.Output.RunsIn(fed.Value.Runs);
            double[][]? received = read?.Columns.Select(column => column.At(read.Rows)).ToArray();
            if (input.IsCategory)
            {
                IReadOnlyList<string> classes = input.Classes;
                if (fed is var (runs, declared))
                    classes = CategoryVariable.Classes(runs, declared.Name, classes);
                if (modelState.Runs.RowCount > 0)
                    classes = CategoryVariable.Classes(modelState.Runs, input.Name, classes);
                inputs[k] = input with { Classes = classes };
                Guard.That(inputs[k].Classes.Count > 0, Unknown(modelState, input, "list its classes"));
            }
            else if (input.IsField)
            {
                fields[k] = received ?? (modelState.Runs.RowCount > 0 ? input.NumbersIn(modelState.Runs) : null);
                Guard.That(fields[k]?[0].Length > 0, Unknown(modelState, input, "add a few runs with typical fields"));
            }
            else
            {
                double[] own = modelState.Runs.RowCount > 1 ? input.NumbersIn(modelState.Runs)[0] : [];
                var names = resolved.NamesOf(model, input).Select(resolved.Couplings.Whole);
                var stated = names.Where(distributions.ContainsKey).SelectMany(name => Ends(distributions[name]));

                // The few runs of a start that was cut short say nothing about the range that the user meant.
                bool settled =
                    !resolved.IsIterated(model)
                    && modelState.Model.Runs.RowCount >= RunAllocation.FewestToStart(modelState);
                double[] values =
                [
                    .. stated,
                    .. guesses,
                    .. Carried(model, input, models, resolved),
                    .. settled ? input.NumbersIn(modelState.Model.Runs)[0] : [.. own, .. received?[0] ?? []],
                ];
                Guard.That(
                    values.Length > 0,
                    Unknown(modelState, input, $"give its range, as in {input.Name}: [0, 1]")
                );
                inputs[k] = input.Within(values.Min(), values.Max());
            }
        }

        bool VariesByDecades(Input input) =>
            resolved
                .NamesOf(model, input)
                .Any(name => distributions.GetValueOrDefault(name)?.Family is "loguniform" or "lognormal");
        Distribution Evenly(Input input) =>
            (VariesByDecades(input) ? input with { IsLogScaled = true } : input).Evenly(
                input.Low!.Value,
                input.High!.Value
            );
        return new([
            .. inputs.Zip(fields, (one, known) =>
                new InputRegion(one, one.Variable.IsNumber ? Evenly(one) : null, known)
            ),
        ]);
    }

    /// <summary>
    /// A warning for each range that was not stated, and that the runs of the model that feeds it overshoot by more
    /// than a quarter.
    /// </summary>
    public static IEnumerable<string> Shortfalls(int model, ModelState[] models, ResolvedNetwork resolved)
    {
        ModelState modelState = models[model];
        foreach ((Input declared, Input used) in modelState.Model.Inputs.Zip(modelState.Domain?.Inputs ?? []))
        {
            if (
                declared.Low is not null
                || used is not { Low: { } low, High: { } high }
                || resolved.Source(model, declared) is not (int source, int output)
            )
                continue;
            Model sender = models[source].Model;
            string name = resolved.FedName(model, declared)!;
            (Table runs, Output sent) = Sent(models[source], output, resolved.Couplings, name);
            double margin = (high - low) / 4;
            bool IsBeyond(double value) => double.IsFinite(value) && (value < low - margin || value > high + margin);
            if (runs.RowCount > 0 && runs.Numbers(sent.Name).Any(IsBeyond))
                yield return Invariant(
                    $"Model '{modelState.Model.Name}' is run only where '{used.Name}' is from {low:G4} to "
                        + $"{high:G4}, but model '{sender.Name}' gives values well beyond that. "
                        + $"To cover them, state the range, as in {used.Name}: [low, high]."
                );
        }
    }

    /// <summary>What the runs give for the output that is carried into an input.</summary>
    private static IEnumerable<double> Carried(int model, Input input, ModelState[] models, ResolvedNetwork resolved) =>
        from stepping in resolved.Couplings.Steppings
        from name in resolved.NamesOf(model, input).Where(stepping.Steps.Carry.ContainsKey)
        from other in models.Where(other => other.Runs.Has(stepping.Steps.Carry[name]))
        from value in other.Runs[stepping.Steps.Carry[name]].Where(double.IsFinite)
        select value;

    private static double[] Ends(Distribution distribution) =>
        distribution.IsBounded
            ? [distribution.Quantile(0), distribution.Quantile(1)]
            : [distribution.Quantile(Tail), distribution.Quantile(1 - Tail)];

    /// <summary>A model's runs, and the output or the column of it that goes by a name in the network.</summary>
    private static (Table Runs, Output Output) Sent(ModelState sender, int output, Couplings couplings, string name)
    {
        (Table runs, Output sent) = sender.Model.Fitted is { } fitted
            ? RunsOf(fitted, output)
            : (sender.Worked, sender.Model.Outputs[output]);
        return sent.Kind == OutputKind.Field && couplings.Columns.TryGetValue(name, out var link)
            ? (runs, new(sent.Columns[link.Column]) { Missing = sent.Missing })
            : (runs, sent);
    }

    private static (Table, Output) RunsOf(FittedNetwork fitted, int output)
    {
        NetworkOutput networkOutput = fitted.Program.Outputs[output];
        return (fitted.ModelOf(fitted.Uses[networkOutput.Use]).Model.Runs, networkOutput.Fitted.Output);
    }

    private static string Unknown(ModelState modelState, Input input, string mend) =>
        $"{modelState.Model.Origin ?? "In the network"}: nothing says where to run the input '{input.Name}' "
        + $"of model '{modelState.Model.Name}', so {mend}.";
}
