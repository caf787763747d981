using System.CommandLine;
using Emulink.IO;

namespace Emulink.Cli;

internal sealed class SampleCommand()
    : Verb(
        "sample",
        "Draw plausible values of every output, jointly across up to 1,000 points.",
        [Common.Emulator, Common.Points],
        [Draws, Common.Output, Common.Decimal, Common.Json, Common.Seed, Common.Threads, Common.Quiet]
    )
{
    private const int DefaultDraws = 100;

    private static readonly Option<string> Draws = Common.Value(
        "--draws",
        "N",
        $"How many draws to make. Default: {DefaultDraws}."
    );

    public override string Examples =>
        """
            emulink sample m.emulink points.csv --draws 200 -o draws.csv

            The result has a row for each draw and point: draw, point, the points' own columns, and the outputs.
            """;

    public override void Run(Invocation call)
    {
        int draws = call.Integer(Draws) ?? DefaultDraws;
        Emulator emulator = call.LoadEmulator();
        if (call.Given<Table>(call.Get(Common.Points)) is { } given)
        {
            call.Found(Draw(call, emulator, given, draws));
            return;
        }

        using PointsFile file = new(call, emulator);
        Table points = new();
        List<Array[]> carried = [];
        while (file.Read(Limits.JointPoints + 1) is PointsBlock block)
        {
            points = points.Append(block.Points);
            carried.Add(CarriedColumns.Cells(file.Reader, block));
            Guard.That(
                points.RowCount <= Limits.JointPoints,
                $"{file.Name} has more than {Limits.JointPoints:N0} points, the limit for joint draws. "
                    + $"Split it, or use 'predict --method sample', which takes each point alone."
            );
        }

        Guard.That(points.RowCount > 0, $"{file.Name} has no points. Add a row for each under its header.");
        Table sample = Draw(call, emulator, points, draws);
        string[] names = [.. sample.Names];
        Array[] columns = Rows.Columns(sample);
        string[] ownNames = CarriedColumns.Names(file.Reader, names, unique: call.Json, call.Warn);
        Array[] ownColumns = [.. ownNames.Select((_, c) => Repeated(carried.ConvertAll(cells => cells[c]), draws))];

        // The points' own columns go after draw and point, and before the outputs.
        call.Result.Write(
            [.. names[..2], .. ownNames, .. names[2..]],
            [.. columns[..2], .. ownColumns, .. columns[2..]],
            call.Json
        );
    }

    private static Table Draw(Invocation call, Emulator emulator, Table points, int draws)
    {
        Table sample = call.WithProgress(progress =>
            emulator.Sample(points, draws, call.ComputeOptions, progress, call.Cancellation)
        );

        // Draws come with no warnings, so the cheapest prediction finds them.
        PredictOptions cheapest = new()
        {
            MeanOnly = true,
            Method = PredictMethod.Moments,
            Threads = call.Threads,
        };
        call.Warn(emulator.Predict(points, cheapest, call.Cancellation).Warnings);
        return sample;
    }

    /// <summary>The parts of one column end to end, once for each draw.</summary>
    private static Array Repeated(List<Array> parts, int draws)
    {
        Array column = Array.CreateInstanceFromArrayType(parts[0].GetType(), draws * parts.Sum(part => part.Length));
        int at = 0;
        for (int draw = 0; draw < draws; draw++)
        {
            foreach (Array part in parts)
            {
                part.CopyTo(column, at);
                at += part.Length;
            }
        }

        return column;
    }
}
