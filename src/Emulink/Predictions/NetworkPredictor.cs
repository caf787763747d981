using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Selection;
using Emulink.Variables;

namespace Emulink.Predictions;

/// <summary>
/// Is shown the whole predictive distribution of one column of one output at one point, on any thread.
/// </summary>
internal delegate void Inspector(int output, int column, int point, Mixture mixture);

/// <summary>
/// What is asked of a prediction, and by output the columns that receive it and the points that need sampling.
/// </summary>
internal sealed record PredictionRequest(
    Points Points,
    PredictOptions Options,
    PredictedColumn[][] Columns,
    Inspector? Inspect,
    bool[][] Sampled
);

/// <summary>Runs an emulator's plan over points, and turns its slots into predictions.</summary>
internal sealed class NetworkPredictor
{
    /// <summary>
    /// A point this share of the runs' range beyond them still counts as inside, since a design never quite reaches its
    /// edges.
    /// </summary>
    private const double Margin = 0.01;

    /// <summary>
    /// If more of a variance than this rests on correlations that moments cannot see, its sd may be a fifth out.
    /// </summary>
    private const double MostDoubt = 0.35;

    /// <summary>A caller that keeps changing its request must not fill the memory.</summary>
    private const int MostRoutes = 64;

    private readonly FittedNetwork network;
    private readonly Plan plan;
    private readonly ConcurrentDictionary<string, Route> routes = [];
    private readonly Route usual;

    private readonly int pointWidth,
        resultWidth;

    public NetworkPredictor(FittedNetwork network)
    {
        MemoryCheck.BeforePredicting(network, MemoryCheck.Available);
        this.network = network;
        plan = network.Plan(Linking.Moments);
        usual = RouteFor(new(), []);
        pointWidth = network.Inputs.Sum(input => input.TableColumns.Count);
        resultWidth = plan.Outputs.Sum(networkOutput => networkOutput.Columns.Count);
    }

    public Prediction Predict(
        Points points,
        PredictOptions options,
        CancellationToken cancellation,
        Inspector? inspect = null,
        Action<double>? advance = null
    )
    {
        Workers workers = new(options.Threads, cancellation);
        Route route = RouteFor(
            options,
            [.. Arrays.Indices(points.Variances.Length).Where(slot => points.Variances[slot] is not null)]
        );
        PredictedColumn[][] columns = Arrays.Filled<PredictedColumn[]>(plan.Outputs.Length, []);
        bool[][] sampled = Arrays.Filled<bool[]>(columns.Length, []);
        foreach (int o in route.Outputs)
        {
            NetworkOutput output = plan.Outputs[o];
            columns[o] =
            [
                .. output.Columns.Select(name => new PredictedColumn(
                    name,
                    points.Count,
                    options.MeanOnly,
                    network.IsNoisy(output.Output)
                )),
            ];
            sampled[o] = Arrays.Filled(
                points.Count,
                options.Method == PredictMethod.Sample || (options.Method is null && !output.HasClosedForm)
            );
        }

        PredictionRequest request = new(points, options, columns, inspect, sampled);
        long[] outside = new long[route.ModelInputs.Length + plan.Outputs.Length];
        points.InBatches(plan, workers, (batch, start) =>
        {
            route.Schedule(options.MeanOnly).Run(batch);
            for (int m = 0; m < route.ModelInputs.Length; m++)
                Interlocked.Add(ref outside[m], CountOutside(batch, route.ModelInputs[m]));
            foreach (int o in route.Outputs)
            {
                MarkDoubtful(plan.Outputs[o], batch, sampled[o].AsSpan(start));
                Fill(request, o, batch, start);
            }

            if (!options.MeanOnly)
                FillNoise(route, columns, batch, start);
            advance?.Invoke((double)batch.Count / points.Count);
        });
        Draws.Summarise(network, request, workers);
        foreach (int o in route.Outputs)
            outside[route.ModelInputs.Length + o] = columns[o][^1].Means.AsSpan().Count(double.NaN);
        return new(network, points.Count, columns, outside);
    }

    public void Predict(ReadOnlySpan<double> points, Span<double> mean, Span<double> variance)
    {
        int count = points.Length / pointWidth;
        Guard.That(
            points.Length == count * pointWidth,
            $"A point has {pointWidth} numbers, but {points.Length} were given."
        );
        Guard.That(
            mean.Length == (long)count * resultWidth && (variance.IsEmpty || variance.Length == mean.Length),
            $"{count} points give {(long)count * resultWidth} means, and as many variances, but there is "
                + $"room for {mean.Length} and {variance.Length}."
        );
        Batch batch = plan.Rent();
        for (int start = 0, cell = 0; start < count; start += Batch.Capacity)
        {
            batch.Count = Math.Min(Batch.Capacity, count - start);
            for (int i = 0; i < batch.Count; i++)
                Load(points.Slice((start + i) * pointWidth, pointWidth), batch, i);
            usual.Schedule(meanOnly: variance.IsEmpty).Run(batch);
            for (int i = 0; i < batch.Count; i++)
            {
                foreach (NetworkOutput networkOutput in plan.Outputs)
                {
                    for (int c = 0; c < networkOutput.Columns.Count; c++, cell++)
                    {
                        (mean[cell], double v) = networkOutput.Read(batch, networkOutput.Pooled, c, i);
                        if (!variance.IsEmpty)
                            variance[cell] = v;
                    }
                }
            }
        }

        plan.Return(batch);
    }

    [MethodImpl(Lanes.Hot)]
    private static int CountOutside(Batch batch, ModelInput[] modelInputs)
    {
        Span<bool> outside = stackalloc bool[batch.Count];
        foreach ((_, InputEncoding code, int[] slots) in modelInputs)
        {
            for (int k = 0; k < slots.Length; k++)
            {
                double margin = code.IsNumber
                    ? (Margin * (code.Most[k] - code.Least[k])) + (1e-12 * Math.Abs(code.Most[k]))
                    : Margin * code.SpanInUnits;
                for (int i = 0; i < outside.Length; i++)
                    outside[i] |=
                        batch.Mean[slots[k]][i] < code.Least[k] - margin
                        || batch.Mean[slots[k]][i] > code.Most[k] + margin;
            }
        }

        return outside.Count(true);
    }

    private static void MarkDoubtful(NetworkOutput output, Batch batch, Span<bool> sampled)
    {
        // A field is judged by its leading coefficient.
        if (output.Pooled.Length == 0 || !batch.Schedule!.Doubts.TryGetValue(output.Pooled[0], out Column doubt))
            return;
        for (int i = 0; i < batch.Count; i++)
            sampled[i] |= batch[doubt][i] > MostDoubt;
    }

    private Route RouteFor(PredictOptions options, int[] uncertainInputs)
    {
        string[] names = [.. plan.Outputs.Select(output => output.Output.Name)];
        int Position(string name) =>
            Array.IndexOf(
                names,
                Spelling.Match(name, names)
                    ?? throw new InputException($"'{name}' is not an output. {Spelling.Suggest(name, names)}")
            );
        int[] outputs =
            options.Outputs.Count == 0
                ? Arrays.Indices(names.Length)
                : [.. options.Outputs.Select(Position).Distinct().Order()];
        if (routes.Count > MostRoutes)
            routes.Clear();
        string key =
            $"{options.Method == PredictMethod.Independent} {options.WithoutShortcuts} "
            + $"{string.Join(',', outputs)} {string.Join(',', uncertainInputs)}";
        return routes.GetOrAdd(key, _ => new(network, outputs, uncertainInputs, options));
    }

    private void Load(ReadOnlySpan<double> point, Batch batch, int i)
    {
        foreach (NetworkInput input in plan.Inputs)
        {
            Span<double> numbers = batch.Scratch(input.Width);
            input.Input.Variable.Read(point[..input.Cells], input.Input, numbers);
            point = point[input.Cells..];
            for (int k = 0; k < numbers.Length; k++)
            {
                batch.Mean[input.Slot + k][i] = numbers[k];
                batch.Variance[input.Slot + k][i] = 0;
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void Fill(PredictionRequest request, int index, Batch batch, int start)
    {
        NetworkOutput output = plan.Outputs[index];
        (double least, double most) = output.Output.Support;
        double tail = (1 - request.Options.Level) / 2;
        double z = Statistics.NormalQuantile(tail);
        Mixture mixture = batch.Workspace.Get<Mixture>();
        foreach ((int c, PredictedColumn column) in request.Columns[index].Index())
        {
            output.Read(
                batch,
                c,
                column.Means.AsSpan(start, batch.Count),
                column.Variances is null ? default : column.Variances.AsSpan(start, batch.Count)
            );
            if (
                column.Variances is not null
                && request.Inspect is null
                && !output.Output.IsBounded
                && MixturePart.Columns(output.Parts, batch) is { IsEmpty: false } parts
            )
            {
                MixtureQuantiles.Find(parts, tail, column.Lowers.AsSpan(start, batch.Count));
                MixtureQuantiles.Find(parts, 1 - tail, column.Uppers.AsSpan(start, batch.Count));
                continue;
            }

            for (int i = 0, point = start; column.Variances is not null && i < batch.Count; i++, point++)
            {
                if (double.IsNaN(column.Means[point]))
                {
                    column.Variances[point] = column.Lowers![point] = column.Uppers![point] = double.NaN;
                    request.Sampled[index][point] = false;
                    continue;
                }

                // A field's column is a sum of many parts, and so near to a normal.
                double sd = Math.Sqrt(column.Variances[point]);
                if (output.Parts.Length > 0)
                    MixturePart.Mix(output.Parts, batch, i, mixture);
                else
                    mixture.Clear().Add(new WarpedNormal(1, column.Means[point], sd));
                column.Lowers![point] = Math.Clamp(mixture.Quantile(tail, z), least, most);
                column.Uppers![point] = Math.Clamp(mixture.Quantile(1 - tail, -z), least, most);
                if (request.Inspect is null || request.Sampled[index][point])
                    continue;

                // The paths through a loop are points, which have no density between them.
                if (sd > 0 && mixture.IsPoints)
                    mixture.Clear().Add(new WarpedNormal(1, column.Means[point], sd));
                request.Inspect(index, c, point, mixture);
            }

            if (output.Output.IsBounded)
                Statistics.Clamp(column.Means.AsSpan(start, batch.Count), least, most);
        }
    }

    /// <summary>The simulators' noise is whatever variance goes when it is switched off.</summary>
    private void FillNoise(Route route, PredictedColumn[][] columns, Batch batch, int start)
    {
        batch.NoiseFree = true;
        route.NoiseFree.Run(batch);
        foreach ((int o, NetworkOutput output) in plan.Outputs.Index().Where(pair => network.IsNoisy(pair.Item.Output)))
        {
            foreach ((int c, PredictedColumn column) in columns[o].Index())
            {
                for (int i = 0; i < batch.Count; i++)
                    column.Noises![start + i] = Math.Max(
                        0,
                        column.Variances![start + i] - output.Read(batch, output.Pooled, c, i).Variance
                    );
            }
        }
    }
}
