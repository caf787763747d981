using Emulink.Numerics;
using static Emulink.Cli.Report.Blocks;

namespace Emulink.Cli.Report;

/// <summary>A field as curves along its columns.</summary>
internal static class FieldPictures
{
    public const int MostColumns = 160;

    public static Html[] Of(Score score)
    {
        Check[][] runs = [.. score.Checks.Chunk(score.Output.Columns.Count).OrderBy(run => run.Sum(SquaredError))];
        double[] errors = [.. score.Output.Columns.Select((_, c) => runs.Average(run => SquaredError(run[c])))];
        double[] expected =
        [
            .. score.Output.Columns.Select((_, c) => runs.Average(run => Statistics.Square(run[c].Sd))),
        ];
        errors = Root(errors);
        expected = Root(expected);
        double[] along = Positions(score.Output);
        Plot byColumn = new Plot(
            Columns(score.Output),
            Axis.Over(Wording.WithUnit("typical error", score.Output.Unit), [0, .. errors, .. expected])
        )
            .Line(along.Zip(expected))
            .Line(along.Zip(errors), series: 1);
        return
        [
            Run(score, runs[(runs.Length - 1) / 2], "A typical run"),
            Run(score, runs[^1], "The worst run"),
            Figure(
                $"{Key(["expected", "found"])}{byColumn.Draw()}",
                "Where in the field the errors are. The two lines should be alike."
            ),
        ];
    }

    public static Axis Columns(Output field) =>
        Axis.Over($"column of {field.Name}", [1, field.Columns.Count], margin: 0, whole: true);

    /// <summary>Where the values of a curve stand among the columns, once averaged.</summary>
    public static double[] Positions(Output field) =>
        Thinning.Averages([.. field.Columns.Select((_, c) => c + 1.0)], MostColumns);

    public static Html? Averaged(Output field) =>
        NoteIf(
            field.Columns.Count > MostColumns,
            $"The curves show the field's {field.Columns.Count:N0} columns as {MostColumns} averages of neighbours."
        );

    private static Html Run(Score score, Check[] run, string which)
    {
        double[] Along(Func<Check, double> value) => Thinning.Averages([.. run.Select(value)], MostColumns);
        Curve predicted = new(
            score.Name,
            Along(check => check.Mean),
            Along(check => check.Lower),
            Along(check => check.Upper)
        );
        double[] along = Positions(score.Output);
        double[] truth = Along(check => check.Truth);
        Plot plot = new Plot(
            Columns(score.Output),
            Axis.Over(
                Wording.WithUnit(score.Name, score.Output.Unit),
                [.. truth, .. predicted.Lower, .. predicted.Upper]
            )
        )
            .Curve(along, predicted)
            .Line(along.Zip(truth), series: 1);
        return Figure(
            $"{Key(["predicted", "true"])}{plot.Draw()}",
            $"{which}: the truth should keep inside the 95% band."
        );
    }

    private static double SquaredError(Check check) => Statistics.Square(check.Truth - check.Mean);

    private static double[] Root(double[] squares) =>
        Array.ConvertAll(Thinning.Averages(squares, MostColumns), Math.Sqrt);
}
