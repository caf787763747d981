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

/// <summary>What is asked of a prediction, and by output the columns that receive it.</summary>
internal sealed record PredictionRequest(
    Points Points,
    PredictOptions Options,
    PredictedColumn[][] Columns,
    Inspector? Inspect
);

/// <summary>Runs an emulator's plan over points, and turns its slots into predictions.</summary>
internal sealed class NetworkPredictor
{
    /// <summary>
    /// A point this share of the runs' range beyond them still counts as inside, since a design never quite reaches its
    /// edges.
    /// </summary>
    private const double Margin = 0.01;

    private readonly FittedNetwork network;
    private readonly Plan plan;
    private readonly Schedule means,
        everything,
        noiseFree;
    private readonly bool[] noisy;
    private readonly ModelInput[][] modelInputs;

    private readonly int pointWidth,
        resultWidth;

    public NetworkPredictor(FittedNetwork network)
    {
        MemoryCheck.BeforePredicting(network, MemoryCheck.Available);
        this.network = network;
        plan = network.Plan(Linking.Moments);
        HashSet<string> random = [];
        foreach (NetworkOutput networkOutput in plan.Outputs)
        {
            if (
                networkOutput.Fitted.Components.Any(component => component.IsRandom)
                || network.Uses[networkOutput.Use].Inputs.Any(random.Contains)
            )
                random.Add(networkOutput.Output.Name);
        }

        noisy = Array.ConvertAll(plan.Outputs, networkOutput =>
            random.Contains(networkOutput.Output.Name) && !networkOutput.Variable.IsText
        );
        int[] results = [.. plan.Outputs.SelectMany(networkOutput => networkOutput.Pooled)],
            seen = [.. results, .. plan.ModelInputs.SelectMany(modelInput => modelInput.Slots)];
        means = plan.ScheduleFor(seen, []);
        everything = plan.ScheduleFor(seen, results);
        noiseFree = plan.ScheduleFor(
            [],
            plan.Outputs.Where((_, o) => noisy[o]).SelectMany(networkOutput => networkOutput.Pooled)
        );
        ILookup<ModelEmulator, ModelInput> byModel = plan
            .ModelInputs.Where(modelInput => !modelInput.Encoding.Input.Variable.IsText)
            .ToLookup(modelInput => network.Uses[modelInput.Use].Model);
        modelInputs = Array.ConvertAll(network.Models, model => byModel[model.Emulator].ToArray());

        pointWidth = network.Inputs.Sum(input => input.TableColumns.Count);
        resultWidth = plan.Outputs.Sum(networkOutput => networkOutput.Columns.Count);
    }

    /// <summary>
    /// Whether simulator noise, its own or an earlier model's, is in the number that an outlet gives.
    /// </summary>
    public bool IsNoisy(NetworkOutput networkOutput) => noisy[Array.IndexOf(plan.Outputs, networkOutput)];

    public Prediction Predict(
        Points points,
        PredictOptions options,
        CancellationToken cancellation,
        Inspector? inspect = null
    )
    {
        Workers workers = new(options.Threads, cancellation);
        int[] sampled =
        [
            .. Arrays
                .Indices(plan.Outputs.Length)
                .Where(o =>
                    options.Method == PredictMethod.Sample || (options.Method is null && !plan.Outputs[o].HasClosedForm)
                ),
        ];
        PredictedColumn[][] columns =
        [
            .. plan.Outputs.Select(
                (output, o) =>
                    output
                        .Columns.Select(name => new PredictedColumn(name, points.Count, options.MeanOnly, noisy[o]))
                        .ToArray()
            ),
        ];
        PredictionRequest request = new(points, options, columns, inspect);
        long[] outside = new long[modelInputs.Length];
        points.InBatches(plan, workers, (batch, start) =>
        {
            (options.MeanOnly ? means : everything).Run(batch);
            for (int m = 0; m < modelInputs.Length; m++)
                Interlocked.Add(ref outside[m], CountOutside(batch, modelInputs[m]));
            for (int o = 0; o < columns.Length; o++)
                Fill(sampled.Contains(o) ? request with { Inspect = null } : request, o, batch, start);
            if (!options.MeanOnly)
                FillNoise(columns, batch, start);
        });
        if (sampled.Length > 0)
            Draws.Summarise(network, request, sampled, workers);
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
            (variance.IsEmpty ? means : everything).Run(batch);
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
                    : Margin * code.Span;
                for (int i = 0; i < outside.Length; i++)
                    outside[i] |=
                        batch.Mean[slots[k]][i] < code.Least[k] - margin
                        || batch.Mean[slots[k]][i] > code.Most[k] + margin;
            }
        }

        return outside.Count(true);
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
        (double least, double most) = output.Variable.Support;
        double tail = (1 - request.Options.Level) / 2;
        double z = Statistics.NormalQuantile(tail);
        Mixture mixture = batch.Workspace.Get<Mixture>();
        foreach ((int c, PredictedColumn column) in request.Columns[index].Index())
        {
            for (int i = 0, point = start; i < batch.Count; i++, point++)
            {
                (column.Means[point], double variance) = output.Read(batch, output.Pooled, c, i);
                if (column.Variances is null)
                    continue;

                // A field's column is a sum of many independent parts, and so near to a normal.
                if (output.Parts.Length > 0)
                    MixturePart.Mix(output.Parts, batch, i, mixture);
                else
                    mixture.Clear().Add(new WarpedNormal(1, column.Means[point], Math.Sqrt(variance)));
                column.Variances[point] = variance;
                column.Lowers![point] = Math.Max(mixture.Quantile(tail, z), least);
                column.Uppers![point] = Math.Min(mixture.Quantile(1 - tail, -z), most);
                request.Inspect?.Invoke(index, c, point, mixture);
            }
        }
    }

    /// <summary>The simulators' noise is whatever variance goes when it is switched off.</summary>
    private void FillNoise(PredictedColumn[][] columns, Batch batch, int start)
    {
        batch.NoiseFree = true;
        noiseFree.Run(batch);
        foreach ((int o, NetworkOutput output) in plan.Outputs.Index().Where(pair => noisy[pair.Index]))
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
