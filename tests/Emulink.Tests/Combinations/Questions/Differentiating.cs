namespace Emulink.Tests.Combinations.Questions;

/// <summary>Gradients are the derivatives of the values that Predict gives, by central differences.</summary>
internal static class Differentiating
{
    // Shares of an input's range. A long step can straddle a kink or a threshold and a short one suffers from rounding,
    // so any may agree.
    private static readonly double[] Steps = [1e-3, 2e-5, 1e-7];

    public static void Check(Combination combination, Findings findings)
    {
        Row[] points = combination.Points;
        Gradients gradients = combination.Emulator.Differentiate(combination.Tabulate(points));
        foreach (Input input in combination.Inputs.Where(input => !input.IsInteger))
        {
            Row[] Moved(double step) =>
                Array.ConvertAll(points, point =>
                    point.With(input.Name, input.At(input.ShareOf(point[input.Name]) + step))
                );
            Prediction Predict(double step) => combination.Emulator.Predict(combination.Tabulate(Moved(step)));
            (Prediction Up, Prediction Down)[] around = Array.ConvertAll(Steps, step =>
                (Predict(step), Predict(-step))
            );

            // Slopes are compared per share of the range, so that one tolerance suits a log scale too.
            double[] units =
            [
                .. Moved(1e-6).Zip(Moved(-1e-6), (up, down) => (up[input.Name] - down[input.Name]) / 2e-6),
            ];
            void Compare(string check, string name, IReadOnlyList<double> slopes, Func<PredictedColumn, int, double> of)
            {
                for (int i = 0; i < points.Length; i++)
                {
                    double slope = slopes[i] * units[i];
                    double nearest = around
                        .Zip(Steps, (pair, step) => (of(pair.Up[name], i) - of(pair.Down[name], i)) / (2 * step))
                        .MinBy(difference => Math.Abs(difference - slope));
                    string where = $"that of {name} by {input.Name} at point {i + 1}";
                    findings.Near(check, where, slope, nearest, (2e-3 * Math.Abs(nearest)) + Findings.Floor);
                }
            }

            foreach (string name in combination.Emulator.ResultColumns)
            {
                Compare("slope of the mean", name, gradients.Mean(name, input.Name), (column, i) => column.Mean[i]);
                Compare("slope of the sd", name, gradients.Sd(name, input.Name), (column, i) =>
                    Math.Sqrt(column.Variance[i])
                );
            }
        }
    }
}
