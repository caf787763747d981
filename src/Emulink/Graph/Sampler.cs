using System.Runtime.InteropServices;
using Emulink.Numerics;
using Emulink.Regressors;
using Emulink.Variables;

namespace Emulink.Graph;

/// <summary>
/// Draws through a network, jointly over a group of points. One draw is one imputation and one function from each of
/// its regressors,
/// so an emulator used twice at the same point errs the same way twice. It holds scratch space, so each thread needs
/// its own.
/// </summary>
internal sealed class Sampler(DrawLayout layout) : IDrawSource
{
    private readonly Plan plan = layout.Plan;
    private readonly Batch[] batches = NewBatches(layout, new());
    private readonly Dictionary<IRegressor, IJointDraws> functions = [];
    private readonly Dictionary<StreamLabel, Rng> streams = [];
    private readonly Dictionary<int, Step[]> schedules = [];
    private readonly double[] normals = new double[layout.Lanes];
    private int[] draws = [];
    private int point;

    /// <summary>
    /// Makes one pass. <paramref name="rowOf"/> gives the row of <paramref name="points"/> for each of the group's
    /// points and each draw.
    /// </summary>
    public void Run(Points points, Func<int, int, int> rowOf, DrawLayout.Pass pass, DrawnOutput[] results)
    {
        draws = pass.Draws;
        for (point = 0; point < batches.Length; point++)
            Load(points, rowOf);
        Step[] schedule = ScheduleOf(pass.Imputation);
        for (int s = 0; s < schedule.Length; s++)
        {
            for (point = 0; point < batches.Length; point++)
            {
                schedule[s].Draw(batches[point], this);
                schedule[s].PassOnUndefined(batches[point]);
            }

            // Joint draws at many points are large, so each regressor's are let go after its last use.
            if (
                batches.Length > 1
                && schedule[s].Regressor is { } done
                && !schedule.Skip(s + 1).Any(step => step.Regressor == done)
            )
                functions.Remove(done);
        }

        foreach (Step step in schedule)
        {
            if (step.Regressor is { } regressor)
                functions.GetValueOrDefault(regressor)?.Forget();
        }

        foreach (DrawnOutput result in results)
            Collect(result, pass.Imputation);
    }

    /// <summary>
    /// They depend on the stream, the point in the group and the draw, so every group of points gets the same.
    /// </summary>
    ReadOnlySpan<double> IDrawSource.Normals(StreamLabel stream) => Normals(stream);

    IJointDraws IDrawSource.DrawsOf(IRegressor regressor) =>
        CollectionsMarshal.GetValueRefOrAddDefault(functions, regressor, out _) ??= regressor.NewDraws(layout.Lanes);

    private static Batch[] NewBatches(DrawLayout layout, Workspace shared) =>
        [
            .. Enumerable
                .Range(0, layout.Points)
                .Select(_ => new Batch(layout.Plan.Slots, layout.Lanes, shared) { Count = layout.Lanes }),
        ];

    private double[] Normals(StreamLabel stream)
    {
        Rng random = StreamOf(stream);
        for (int lane = 0; lane < draws.Length; lane++)
        {
            bool isMirror = layout.Mirrored && draws[lane] % 2 == 1;
            double normal = random.Seek(((long)point * layout.Draws) + draws[lane] - (isMirror ? 1 : 0)).Normal();
            normals[lane] = isMirror ? -normal : normal;
        }

        return normals;
    }

    private Rng StreamOf(StreamLabel stream) =>
        CollectionsMarshal.GetValueRefOrAddDefault(streams, stream, out _) ??= layout
            .Random.Branch(stream.Owner)
            .Branch(stream.Position);

    /// <summary>Lanes that a short pass leaves idle repeat its last draw.</summary>
    private void Load(Points points, Func<int, int, int> rowOf)
    {
        foreach (NetworkInput input in plan.Inputs)
        {
            for (int k = 0, slot = input.Slot; k < input.Width; k++, slot++)
            {
                double[]? variances = points.Variances[slot];
                double[] noise = variances is null ? normals : Normals(new(input.Input.Name, k));
                for (int lane = 0; lane < layout.Lanes; lane++)
                {
                    int row = rowOf(point, draws[Math.Min(lane, draws.Length - 1)]);
                    batches[point].Mean[slot][lane] =
                        points.Means[slot][row] + (variances is null ? 0 : Math.Sqrt(variances[row]) * noise[lane]);
                }
            }
        }
    }

    private Step[] ScheduleOf(int imputation) =>
        CollectionsMarshal.GetValueRefOrAddDefault(schedules, imputation, out _) ??= [
            .. plan.ScheduleFor(plan.Outputs.SelectMany(output => output.Slots[imputation]), [])
                .Steps.Select(pair => pair.Step),
        ];

    private void Collect(DrawnOutput result, int imputation)
    {
        (NetworkOutput output, double[][] columns) = result;

        // What a field's basis leaves out is independent from column to column and from point to point, and the same in
        // each use.
        Rng? rest = output.Fitted.Basis is null ? null : StreamOf(new(output.Fitted.Output.Name, -1));
        for (int lane = 0; lane < draws.Length; lane++)
        {
            rest?.Seek(draws[lane]);
            for (int p = 0; p < batches.Length; p++)
            {
                for (int column = 0; column < columns.Length; column++)
                {
                    (double value, double leftOut) = output.Read(batches[p], output.Slots[imputation], column, lane);
                    columns[column][(p * layout.Draws) + draws[lane]] = output.Output.Clamp(
                        value + (rest is null ? 0 : Math.Sqrt(leftOut) * rest.Normal())
                    );
                }
            }
        }
    }
}
