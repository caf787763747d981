using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace Emulink.Tests.Combinations.Questions;

/// <summary>The posterior of one input, compared with Bayes' rule on a grid. The other inputs are fixed.</summary>
internal static class Calibrating
{
    private const int Draws = 800;
    private const double MeasurementSd = 0.04;

    // The greatest gap between the two distribution functions, for chance in the draws and on the grid.
    private const double Tolerance = 0.12;

    public static void Check(Combination combination, Findings findings)
    {
        Input unknown = combination.Inputs.Single(input => input.Name == combination.Wiring.Unknown);
        Row point = combination.Points[3].With(unknown.Name, unknown.At(0.72));
        Row truth = combination.Truth(point, new(combination.Seed));
        int cells = unknown.IsInteger ? (int)(unknown.High - unknown.Low)!.Value + 1 : 60;
        Row[] grid =
        [
            .. Enumerable.Range(0, cells).Select(i => point.With(unknown.Name, unknown.At((i + 0.5) / cells))),
        ];
        Row[][] draws = [.. grid.Chunk(10).SelectMany(points => combination.BruteForce.Draws(points, 200, 1))];
        Table held = combination.Tabulate([new(point.Where(cell => cell.Key != unknown.Name))]);

        void Compare(string check, Table observed, params Func<Row[], double>[] likelihoods)
        {
            Calibration calibration = combination.Emulator.Calibrate(observed, new() { Draws = Draws, Fixed = held });
            IReadOnlyList<double> posterior = calibration.Draws[unknown.Name];
            findings.Allowed(unknown, posterior);
            foreach (string name in held.Names)
                findings.Require(
                    calibration.Draws[name].All(value => value == point[name]),
                    "fixed inputs",
                    $"{name} moves"
                );

            double Below(int cell)
            {
                double edge = unknown.IsInteger ? grid[cell][unknown.Name] : unknown.At((cell + 1.0) / cells);
                return posterior.Count(value => value <= edge) / (double)posterior.Count;
            }

            double gap = likelihoods
                .Select(likelihood => draws.Select(likelihood).ToArray())
                .Min(weights =>
                    Enumerable
                        .Range(0, cells)
                        .Max(cell => Math.Abs(Below(cell) - (weights.Take(cell + 1).Sum() / weights.Sum())))
                );
            findings.Between(check, $"the Kolmogorov distance for {unknown.Name}", gap, 0, Tolerance);
        }

        // The likelihood may be exact, or that of a normal with the same moments.
        double Density(double mean, double variance) =>
            Normal.PDF(mean, Math.Sqrt(variance + (MeasurementSd * MeasurementSd)), truth["y"]);
        Compare(
            "posterior",
            new Table().With("output", ["y"]).With("value", [truth["y"]]).With("sd", [MeasurementSd]),
            rows => rows.Average(row => Density(row["y"], 0)),
            rows => Density(rows.Average(row => row["y"]), rows.Select(row => row["y"]).Variance())
        );

        // A count or a class is observed exactly, and has its own likelihood.
        string u = unknown.Name.Replace('x', 'u');
        if (combination.Kind.IsDiscrete && u.StartsWith('u'))
        {
            Table value = combination.Tabulate([truth]);
            Compare(
                "posterior from a count or class",
                new Table().With("output", [u]).With("value", value.Text(u)),
                rows => rows.Count(row => row[u] == truth[u])
            );
        }
    }
}
