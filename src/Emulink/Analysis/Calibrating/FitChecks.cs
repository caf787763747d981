using Emulink.Evaluation;
using Emulink.Numerics;
using MathNet.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// Checks the stated errors against the residuals. Where the model is right, the residuals at a posterior draw are
/// distributed as those at the true inputs (pivotal quantities), so each test takes its median over some draws.
/// </summary>
internal static class FitChecks
{
    /// <summary>The chance of a false warning from each test.</summary>
    private const double Significance = 1e-3;

    /// <summary>With very many readings, a smaller excess or correlation is significant and still harmless.</summary>
    private const double LeastExcess = 1.2,
        LeastCorrelation = 0.15;

    private const int FewestInSeries = 8;

    /// <summary>By draw and comparison. Draws at which the network is undefined are left out.</summary>
    public static Residual[][] Residuals(
        ObservationLikelihood likelihood,
        Points draws,
        int[] imputations,
        double[][]? parameters
    )
    {
        Residual[][] all = Array.ConvertAll(imputations, _ =>
            Arrays.Filled(likelihood.Comparisons.Each.Length, new Residual(double.NaN, 0))
        );
        likelihood.LogLikelihood(draws, imputations, parameters, residuals: all);
        return Array.FindAll(all, own => !own.Any(one => double.IsNaN(one.Score)));
    }

    /// <summary>Repeats that differ by more than their errors allow, which no inputs can explain.</summary>
    public static IEnumerable<string> Contradictions(
        ObservationLikelihood likelihood,
        Residual[][] residuals,
        Table observations
    )
    {
        Comparison[] each = likelihood.Comparisons.Each;
        foreach (IGrouping<int, int> own in ByOutput(each, residuals))
        {
            int freedom = own.Sum(c => each[c].Readings.Values.Length - 1);
            double squares = Median(residuals, one => own.Sum(c => one[c].Scatter));
            if (!IsTooLarge(squares, freedom))
                continue;
            Readings worst = each[own.MaxBy(c => residuals[0][c].Scatter / each[c].Readings.Values.Length)].Readings;
            string name = worst.Output.Output.Name;
            double ratio = Math.Sqrt(squares / freedom);
            yield return Invariant(
                $"Readings of '{name}' contradict each other: repeats differ "
                    + $"{(ratio < 1e6 ? Invariant($"by {ratio:G3} times what their sd allows") : "although their sd is 0")}. "
                    + $"Those of '{worst.Name}' from {observations.Where(worst.Rows[0])} on run from "
                    + $"{worst.Values.Min():G4} to {worst.Values.Max():G4}. The result is too sure. Check the readings and "
                    + $"their sd, add a column for any condition that differs, or calibrate with --noise {name}=fit."
            );
        }
    }

    /// <summary>Residuals that are too large or are correlated. A lone reading that is said to be missed gets no second warning.</summary>
    public static IEnumerable<string> Misfits(ObservationLikelihood likelihood, Residual[][] residuals, string? missed)
    {
        Comparison[] each = likelihood.Comparisons.Each;
        foreach (IGrouping<int, int> own in ByOutput(each, residuals))
        {
            OutputErrors errors = likelihood.Errors[own.Key];
            string name = errors.Output.Output.Name;
            int[] all = [.. own];
            double squares = Median(residuals, one => all.Sum(c => Statistics.Square(one[c].Score)));
            if ((name != missed || all.Length > 1) && IsTooLarge(squares, all.Length))
                yield return Invariant(
                    $"The residuals of '{name}' are {Math.Sqrt(squares / all.Length):G3} times as large as its errors "
                        + $"allow, so the intervals are too narrow. {Advice(errors, "If the sd may be too small")}"
                );

            (string Along, int[][] Series)[] ways =
            [
                (
                    "from one column to the next",
                    [.. all.GroupBy(c => each[c].Readings.Condition).Select(same => same.ToArray())]
                ),
                .. likelihood.Conditions.Axes.Select(axis =>
                    (
                        $"along '{axis.Name}'",
                        all.GroupBy(c => each[c].Readings.Column)
                            .Select(same => same.OrderBy(c => axis.Values[each[c].Readings.Condition]).ToArray())
                            .ToArray()
                    )
                ),
            ];
            foreach ((int way, (string along, int[][] series)) in ways.Index())
            {
                (int A, int B)[] pairs = [.. series.SelectMany(one => one.Zip(one.Skip(1)))];
                double correlation = Median(residuals, one =>
                    2
                    * pairs.Sum(pair => one[pair.A].Score * one[pair.B].Score)
                    / pairs.Sum(pair => Statistics.Square(one[pair.A].Score) + Statistics.Square(one[pair.B].Score))
                );
                double limit = -Statistics.NormalQuantile(Significance) / Math.Sqrt(pairs.Length + 3);
                if (pairs.Length < FewestInSeries || !(correlation > Math.Max(LeastCorrelation, limit)))
                    continue;
                yield return Invariant(
                    $"The residuals of '{name}' are correlated {along} ({correlation:F2} between neighbours), so the "
                        + $"readings say less than is assumed, and the intervals are too narrow. "
                        + $"{Advice(errors, way == 0 ? "If the measurements' errors go together" : null)}"
                );
                break;
            }
        }
    }

    /// <summary>A whole count is too far from normal for these tests.</summary>
    private static IEnumerable<IGrouping<int, int>> ByOutput(Comparison[] each, Residual[][] residuals) =>
        Arrays
            .Indices(residuals.Length > 0 ? each.Length : 0)
            .Where(c => !each[c].Readings.AreExactCounts)
            .GroupBy(c => each[c].Errors);

    private static bool IsTooLarge(double squares, int freedom) =>
        freedom > 0
        && squares > LeastExcess * LeastExcess * freedom
        && (
            squares > 100.0 * freedom
            || SpecialFunctions.GammaUpperRegularized(freedom / 2.0, squares / 2) < Significance
        );

    private static double Median(Residual[][] residuals, Func<Residual[], double> of) =>
        residuals.Select(of).Order().ElementAt(residuals.Length / 2);

    private static string Advice(OutputErrors errors, string? whenNoise)
    {
        string name = errors.Output.Output.Name;
        List<string> ways = [];
        if (!errors.LearnsDiscrepancy)
            ways.Add($"If the simulator may miss something, add --discrepancy {name}=fit.");
        if (errors.Covariance is not null)
            ways.Add("Check the covariance, and the order of its rows.");
        else if (whenNoise is not null && !errors.LearnsNoise)
            ways.Add($"{whenNoise}, add --noise {name}=fit, or give --covariance {name}=FILE.");
        else
            ways.Add($"If the errors' covariance is known, give it with --covariance {name}=FILE.");
        return string.Join(' ', ways);
    }
}
