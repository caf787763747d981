using Emulink.Likelihoods;

namespace Emulink.Variables;

/// <summary>A random whole number, never negative.</summary>
internal sealed class CountVariable : Variable
{
    private static readonly CountFamily[] Families =
    [
        .. Enum.GetValues<CountFamily>().Where(family => family != CountFamily.Auto),
    ];

    public override OutputKind Kind => OutputKind.Count;

    public override bool IsWhole => true;

    public override bool IsStochastic => true;

    public override (double Least, double Most) Support => (0, double.PositiveInfinity);

    public override string Describe(Output output, IReadOnlyList<string> classes) => "a count";

    public override OutputRuns ReadRuns(Table table, Output output, string[]? classes = null)
    {
        OutputRuns runs = base.ReadRuns(table, output, classes);
        int bad = Array.FindIndex(runs.Columns[0], value => double.IsFinite(value) && !CanBe(value));
        Guard.That(
            bad < 0,
            $"{table.Where(bad)}, column '{output.Name}': a count must be a whole number, 0 or more, but this "
                + $"is {runs.Columns[0][bad]}. Mend the cell, or declare the output noisy."
        );
        return runs;
    }

    /// <summary>Extra zeros are tried only if there are zeros.</summary>
    public override StochasticLikelihood[] Likelihoods(OutputRuns runs)
    {
        if (runs.Output.Family != CountFamily.Auto)
            return [new CountLikelihood(runs.Output.Family)];
        bool hasZeros = runs.Columns[0].Contains(0);
        return [.. Families.Select(family => new CountLikelihood(family)).Where(one => hasZeros || !one.IsInflated)];
    }

    public override Likelihood? StoredLikelihood(string word, double[] parameters, int classes) =>
        Families.Where(family => Words.Of(family) == word).ToArray() is [var named]
        && parameters is [(0 or > 1e-20) and var scale]
            ? new CountLikelihood(named, scale)
            : base.StoredLikelihood(word, parameters, classes);
}
