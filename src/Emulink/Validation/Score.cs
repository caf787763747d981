using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink;

/// <summary>
/// How well one output is predicted. Figures that do not apply to its kind are null, and a field's are over all its
/// columns.
/// </summary>
public sealed class Score
{
    internal Score(string name, string model, Output output, Check[] checks, int unanswered)
    {
        Name = name;
        Model = model;
        Output = output;
        Checks = Telling = checks;
        Points = checks.DistinctBy(check => check.Row).Count();
        Unanswered = unanswered;
        LogScore = -checks.Average(check => check.LogDensity);
        if (output.Variable.IsText)
        {
            Accuracy = checks.Average(check => check.Truth == check.Mean ? 1.0 : 0);
            Brier = checks.Average(check => check.Crps);
            Baseline =
                1
                - checks
                    .CountBy(check => check.Truth)
                    .Sum(pair => Statistics.Square((double)pair.Value / checks.Length));
            Skill = Baseline > 0 ? 1 - (Brier / Baseline) : null;
            Worst = [.. checks.Where(check => check.Truth != check.Mean).OrderBy(check => check.LogDensity).Take(5)];
            return;
        }

        Range = checks.Max(check => check.Truth) - checks.Min(check => check.Truth);
        Rmse = Math.Sqrt(checks.Average(check => Statistics.Square(check.Truth - check.Mean)));
        Nrmse =
            Rmse == 0 ? 0
            : Range > 0 ? Rmse / Range
            : null;
        Baseline = checks
            .GroupBy(check => check.Column)
            .Average(column => Statistics.Square(Statistics.MeanAndSd([.. column.Select(check => check.Truth)]).Sd));
        Skill = Baseline > 0 ? 1 - (Rmse * Rmse / Baseline) : null;
        Crps = checks.Average(check => check.Crps);
        double Coverage(Check[] some) =>
            some.Count(check => check.IsCovered) / (some.Length + ((double)unanswered * checks.Length / Points));
        Telling = TellingOf(output, checks);
        Coverage95 = Coverage(checks);
        Coverage95OffBounds = Telling.Length < checks.Length && Telling.Length > 0 ? Coverage(Telling) : null;
        Worst =
        [
            .. checks
                .Where(check => check.Truth != check.Mean)
                .OrderByDescending(check => Math.Abs(check.Truth - check.Mean))
                .DistinctBy(check => check.Row)
                .Take(5),
        ];
    }

    /// <summary>The output's name.</summary>
    public string Name { get; }

    /// <summary>The model that gives it.</summary>
    public string Model { get; }

    /// <summary>The runs that were predicted.</summary>
    public int Points { get; }

    /// <summary>The root mean squared error, in the output's units.</summary>
    public double? Rmse { get; }

    /// <summary>The RMSE over the range of the true values.</summary>
    public double? Nrmse { get; }

    /// <summary>
    /// How much better it does than knowing nothing: 1 is perfect, and 0 is no better than the average of the true
    /// values. It is Q² for a number, and the Brier skill score for a category. Null if the true values are all alike.
    /// </summary>
    public double? Skill { get; }

    /// <summary>
    /// The continuous ranked probability score, in the output's units: a mean absolute error that also judges the error
    /// bars.
    /// </summary>
    public double? Crps { get; }

    /// <summary>The share of true values inside their 95% intervals. A run with no prediction is outside.</summary>
    public double? Coverage95 { get; }

    /// <summary>
    /// The same without the runs that rest on a floor or a ceiling and were predicted to, if there are such runs and
    /// others. The verdict goes by this one.
    /// </summary>
    public double? Coverage95OffBounds { get; }

    /// <summary>The mean negative log density, or log probability, of the true values. Lower is better.</summary>
    public double LogScore { get; }

    /// <summary>The share of runs whose likeliest class is the true one.</summary>
    public double? Accuracy { get; }

    /// <summary>
    /// The mean over runs of the squared errors of the classes' probabilities, summed over the classes.
    /// </summary>
    public double? Brier { get; }

    /// <summary>Up to five runs that were predicted worst, the worst first.</summary>
    public IReadOnlyList<Check> Worst { get; }

    internal Output Output { get; }

    /// <summary>The variance of the true values, or the Brier score of their classes' shares.</summary>
    internal double Baseline { get; }

    internal Caveat[] Caveats { get; init; } = [];

    /// <summary>Every prediction that was scored.</summary>
    internal Check[] Checks { get; }

    /// <summary>The range of the true values.</summary>
    internal double Range { get; }

    /// <summary>The runs that have a true value, and no prediction.</summary>
    internal int Unanswered { get; }

    /// <summary>The predictions that put the error bars to a test.</summary>
    internal Check[] Telling { get; }

    /// <summary>
    /// Any interval that reaches a bound covers all the runs on it, however wrong it is elsewhere. A floor that nobody
    /// declared shows as several runs on a column's extreme value. Counts are all alike in that, and keep their runs.
    /// </summary>
    private static Check[] TellingOf(Output output, Check[] checks)
    {
        const int FewestTies = 3;
        IEnumerable<Check> Of(IGrouping<string, Check> column)
        {
            double[] extremes = [column.Min(check => check.Truth), column.Max(check => check.Truth)];
            double?[] bounds =
            [
                output.Least,
                output.Most,
                .. extremes.Where(value => column.Count(check => check.Truth == value) >= FewestTies),
            ];
            return column.Where(check => !check.IsCovered || !bounds.Contains(check.Truth));
        }

        return output.Variable.IsWhole ? checks : [.. checks.GroupBy(check => check.Column).SelectMany(Of)];
    }
}
