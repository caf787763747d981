using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Tests.Combinations.Questions;

/// <summary>What an answer says where the runs failed, and far from them.</summary>
internal static class Doubting
{
    public static void Check(Combination combination, Findings findings)
    {
        FittedNetwork network = combination.Emulator.Network;
        string source = network.Models.First(model => model.Model.Inputs.Any(input => input.Name == "x")).Name;
        Emulator brittle = new(new FittedNetwork(network.Models.Select(Brittle), network.Uses, network.Settings));

        // In a series, one step is enough.
        Input x = combination.Inputs.Last(input => input.Name.StartsWith('x'));
        Row safe = combination.At(combination.Inputs.Select(_ => 0.2));
        Table points = combination.Tabulate([safe, safe.With(x.Name, x.At(0.95))]);
        IReadOnlyDictionary<string, IReadOnlyList<double>> fails = brittle.Predict(points).Fails;
        findings.Between("fails", "the chance among runs that worked", fails[source][0], 0, 0.4);
        findings.Between("fails", "the chance among runs that failed", fails[source][1], 0.6, 1);
        foreach (FittedModel model in network.Models.Where(model => !model.Emulator.IsFormula))
            findings.Between("fails", $"the chance for {model.Name}", fails[model.Name][0], 0, 1);

        Table far = combination.Tabulate([safe.With(x.Name, 100 * x.High!.Value)]);
        findings.Require(
            combination
                .Emulator.Predict(far)
                .Warnings.Any(warning => warning.Contains("'x' is", StringComparison.Ordinal)),
            "far from the runs",
            "no warning names x"
        );
    }

    /// <summary>The same fit, as if the runs in the upper half of x, or else of its first number, had failed.</summary>
    private static FittedModel Brittle(FittedModel fit)
    {
        if (fit.Emulator.IsFormula)
            return fit;
        Table runs = fit.Model.Runs;
        string column = runs.Has("x") ? "x" : fit.Model.InputColumns.FirstOrDefault(name => !runs.IsText(name)) ?? "";
        double[] by = runs.Has(column) ? runs.Numbers(column) : [.. runs.Positions.Select(row => (double)row)];
        double edge = Statistics.Quantile([.. by.Order()], 0.5);
        string output = fit.Model.Outputs[0].TableColumns[0];
        runs = runs.IsText(output)
            ? runs.With(output, runs.Text(output).Select((cell, row) => by[row] > edge ? "" : cell))
            : runs.With(output, runs[output].Select((cell, row) => by[row] > edge ? double.NaN : cell));
        return fit with { Model = fit.Model with { Runs = runs } };
    }
}
