using System.Runtime.CompilerServices;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Outputs;

namespace Emulink;

/// <summary>Is shown the whole predictive distribution of one column of one output at one point, on any thread.</summary>
internal delegate void Inspector(int output, int column, int point, Mixture mixture);

/// <summary>Runs an emulator's plan over points, and turns its slots into predictions.</summary>
internal sealed class Forecaster
{
    /// <summary>A point this share of the runs' range beyond them still counts as inside, since a design never quite reaches its edges.</summary>
    private const double Margin = 0.01;

    private readonly Emulator emulator;
    private readonly Plan plan;
    private readonly Route means, everything, quiet;
    private readonly bool[] noisy;
    private readonly Socket[][] sockets;
    private readonly bool hasClosedForm;
    private readonly int pointWidth, resultWidth;

    public Forecaster(Emulator emulator)
    {
        this.emulator = emulator;
plan = emulator.Plan(Linking.Moments);
        HashSet<string> random = [];
        foreach (Outlet outlet in plan.Outlets)
        {
            if (outlet.Code.Channels.Any(channel => channel[0].Response.IsRandom) || emulator.Uses[outlet.Use].Inputs.Any(random.Contains))
                random.Add(outlet.Output.Name);
        }

        noisy = Array.ConvertAll(plan.Outlets, outlet => random.Contains(outlet.Output.Name) && outlet.Output.Kind != OutputKind.Category);
        int[] results = [.. plan.Outlets.SelectMany(outlet => outlet.Pooled)], seen = [.. results, .. plan.Sockets.SelectMany(socket => socket.Slots)];
        means = plan.RouteTo(seen, []);
everything = plan.RouteTo(seen, results);
quiet = plan.RouteTo([], plan.Outlets.Where((_, o) => noisy[o]).SelectMany(outlet => outlet.Pooled));
        ILookup<Surrogate, Socket> byModel = plan.Sockets.Where(socket => !socket.Code.Input.IsCategory).ToLookup(socket => emulator.Uses[socket.Use].Model);
        sockets = Array.ConvertAll(emulator.Models, model => byModel[model.Surrogate].ToArray());
        hasClosedForm = plan.IsExact;
        pointWidth = emulator.Inputs.Sum(input => input.TableColumns.Count);
resultWidth = plan.Outlets.Sum(outlet => outlet.Columns.Count);
    }

    /// <summary>Whether simulator noise, its own or an earlier model's, is in the number that an outlet gives.</summary>
    public bool IsNoisy(Outlet outlet) => noisy[Array.IndexOf(plan.Outlets, outlet)];

    public Prediction Predict(Points points, PredictOptions options, CancellationToken cancellation, Inspector? inspect = null)
    {
        Workers workers = new(options.Threads, cancellation);
        bool sampling = options.Method == PredictMethod.Sample || (options.Method is null && !hasClosedForm), meanOnly = options.MeanOnly;
        PredictedColumn[][] columns = [.. plan.Outlets.Select((outlet, o) => outlet.Columns.Select(name => new PredictedColumn(name, points.Count, meanOnly, noisy[o])).ToArray())];
        long[] outside = new long[sockets.Length];
        points.InBatches(plan, workers, (frame, start) =>
        {
            (meanOnly ? means : everything).Run(frame);
            for (int m = 0; m < sockets.Length; m++)
                Interlocked.Add(ref outside[m], CountOutside(frame, sockets[m]));
            Mixture mixture = new();
            for (int o = 0; o < columns.Length; o++)
                Fill(frame, start, o, columns[o], options.Level, mixture, sampling ? null : inspect);
            if (meanOnly || quiet.Steps.Length == 0)
                return;

            // The simulators' noise is whatever variance goes when it is switched off.
            frame.Quiet = true;
            quiet.Run(frame);
            for (int o = 0; o < columns.Length; o++)
            {
                for (int c = 0; noisy[o] && c < columns[o].Length; c++)
                {
                    for (int i = 0; i < frame.Count; i++)
                        columns[o][c].Noises![start + i] = Math.Max(0, columns[o][c].Variances![start + i] - plan.Outlets[o].Read(frame, plan.Outlets[o].Pooled, c, i).Variance);
                }
            }
        });
        if (sampling)
            Draws.Summarise(emulator, points, options, workers, columns, inspect);
        return new(emulator, points.Count, columns, outside);
    }

    public void Predict(ReadOnlySpan<double> points, Span<double> mean, Span<double> variance)
    {
        int count = points.Length / pointWidth;
        Guard.That(points.Length == count * pointWidth, $"A point has {pointWidth} numbers, but {points.Length} were given.");
        Guard.That(mean.Length == (long)count * resultWidth && (variance.IsEmpty || variance.Length == mean.Length), $"{count} points give {(long)count * resultWidth} means, and as many variances, but there is room for {mean.Length} and {variance.Length}.");
        Frame frame = plan.Rent();
        frame.Quiet = false;
        for (int start = 0, cell = 0; start < count; start += Frame.Capacity)
        {
            frame.Count = Math.Min(Frame.Capacity, count - start);
            for (int i = 0; i < frame.Count; i++)
                Load(points.Slice((start + i) * pointWidth, pointWidth), frame, i);
            (variance.IsEmpty ? means : everything).Run(frame);
            for (int i = 0; i < frame.Count; i++)
            {
                foreach (Outlet outlet in plan.Outlets)
                {
                    for (int c = 0; c < outlet.Columns.Count; c++, cell++)
                    {
                        (mean[cell], double v) = outlet.Read(frame, outlet.Pooled, c, i);
                        if (!variance.IsEmpty)
                            variance[cell] = v;
                    }
                }
            }
        }

        plan.Return(frame);
    }

    [MethodImpl(Lanes.Hot)]
    private static int CountOutside(Frame frame, Socket[] sockets)
    {
        Span<bool> outside = stackalloc bool[frame.Count];
        foreach ((_, InputCode code, int[] slots) in sockets)
        {
            for (int k = 0; k < slots.Length; k++)
            {
                double margin = code.IsNumber ? (Margin * (code.Most[k] - code.Least[k])) + (1e-12 * Math.Abs(code.Most[k])) : Margin * code.Span;
                for (int i = 0; i < outside.Length; i++)
                    outside[i] |= frame.Mean[slots[k]][i] < code.Least[k] - margin || frame.Mean[slots[k]][i] > code.Most[k] + margin;
            }
        }

        return outside.Count(true);
    }

    private void Load(ReadOnlySpan<double> point, Frame frame, int i)
    {
        int cell = 0;
        foreach (Inlet inlet in plan.Inlets)
        {
            bool isCategory = inlet.Input.IsCategory;
            for (int k = 0; k < inlet.Width; k++)
            {
                double value = point[isCategory ? cell : cell + k];
                Guard.That(isCategory ? value >= 0 && value < inlet.Width && double.IsInteger(value) : Math.Abs(value) <= Limits.Magnitude, $"The input '{inlet.Input.Name}' cannot be {value}.");
                frame.Mean[inlet.Slot + k][i] = !isCategory ? value : value == k ? 1 : 0;
frame.Variance[inlet.Slot + k][i] = 0;
            }

            cell += isCategory ? 1 : inlet.Width;
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void Fill(Frame frame, int start, int output, PredictedColumn[] columns, double level, Mixture mixture, Inspector? inspect)
    {
        Outlet outlet = plan.Outlets[output];
        double tail = (1 - level) / 2, z = Statistics.NormalQuantile(tail);
        for (int c = 0; c < columns.Length; c++)
        {
            PredictedColumn column = columns[c];
            for (int i = 0, point = start; i < frame.Count; i++, point++)
            {
                (column.Means[point], double variance) = outlet.Read(frame, outlet.Pooled, c, i);
                if (column.Variances is null)
                    continue;

                // A field's column is a sum of many independent parts, and so near to a normal.
                if (outlet.Parts.Length > 0)
                    outlet.Describe(frame, i, mixture);
                else
                    mixture.Clear().Add(new NormalLaw(1, column.Means[point], Math.Sqrt(variance)));
                double lower = mixture.Quantile(tail, z);
double upper = mixture.Quantile(1 - tail, -z);
                (column.Variances[point], column.Lowers![point], column.Uppers![point]) =
                    outlet.Output.Kind == OutputKind.Category ? (variance, Math.Max(lower, 0), Math.Min(upper, 1)) : (variance, lower, upper);
                inspect?.Invoke(output, c, point, mixture);
            }
        }
    }
}
