using System.Runtime.CompilerServices;
using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink;

/// <summary>
/// Is shown the whole predictive distribution of one column of one output at one point, on any thread.
/// </summary>
internal delegate void Inspector(int output, int column, int point, Mixture mixture);

/// <summary>Runs an emulator's plan over points, and turns its slots into predictions.</summary>
internal sealed class NetworkPredictor
{
    /// <summary>
    /// A point this share of the runs' range beyond them still counts as inside, since a design never quite reaches its
    /// edges.
    /// </summary>
    private const double Margin = 0.01;

    private readonly Emulator emulator;
    private readonly Plan plan;
    private readonly Schedule means,
        everything,
        noiseFree;
    private readonly bool[] noisy;
    private readonly ModelInput[][] modelInputs;
    private readonly bool hasClosedForm;
    private readonly int pointWidth,
        resultWidth;

    public NetworkPredictor(Emulator emulator)
    {
        this.emulator = emulator;
        plan = emulator.Plan(Linking.Moments);
        HashSet<string> random = [];
        foreach (NetworkOutput networkOutput in plan.Outputs)
        {
            if (
                networkOutput.Code.Components.Any(component => component[0].Likelihood.IsRandom)
                || emulator.Uses[networkOutput.Use].Inputs.Any(random.Contains)
            )
                random.Add(networkOutput.Output.Name);
        }

        noisy = Array.ConvertAll(plan.Outputs, networkOutput =>
            random.Contains(networkOutput.Output.Name) && networkOutput.Output.Kind != OutputKind.Category
        );
        int[] results = [.. plan.Outputs.SelectMany(networkOutput => networkOutput.Pooled)],
            seen = [.. results, .. plan.ModelInputs.SelectMany(modelInput => modelInput.Slots)];
        means = plan.ScheduleTo(seen, []);
        everything = plan.ScheduleTo(seen, results);
        noiseFree = plan.ScheduleTo(
            [],
            plan.Outputs.Where((_, o) => noisy[o]).SelectMany(networkOutput => networkOutput.Pooled)
        );
        ILookup<ModelEmulator, ModelInput> byModel = plan
            .ModelInputs.Where(modelInput => !modelInput.Code.Input.IsCategory)
            .ToLookup(modelInput => emulator.Uses[modelInput.Use].Model);
        modelInputs = Array.ConvertAll(emulator.Models, model => byModel[model.Emulator].ToArray());
        hasClosedForm = plan.IsExact;
        pointWidth = emulator.Inputs.Sum(input => input.TableColumns.Count);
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
        bool sampling = options.Method == PredictMethod.Sample || (options.Method is null && !hasClosedForm),
            meanOnly = options.MeanOnly;
        PredictedColumn[][] columns =
        [
            .. plan.Outputs.Select(
                (networkOutput, o) =>
                    networkOutput
                        .Columns.Select(name => new PredictedColumn(name, points.Count, meanOnly, noisy[o]))
                        .ToArray()
            ),
        ];
        long[] outside = new long[modelInputs.Length];
        points.InBatches(plan, workers, (batch, start) =>
        {
            (meanOnly ? means : everything).Run(batch);
            for (int m = 0; m < modelInputs.Length; m++)
                Interlocked.Add(ref outside[m], CountOutside(batch, modelInputs[m]));
            Mixture mixture = new();
            for (int o = 0; o < columns.Length; o++)
                Fill(batch, start, o, columns[o], options.Level, mixture, sampling ? null : inspect);
            if (meanOnly || noiseFree.Steps.Length == 0)
                return;

            // The simulators' noise is whatever variance goes when it is switched off.
            batch.NoiseFree = true;
            noiseFree.Run(batch);
            for (int o = 0; o < columns.Length; o++)
            {
                for (int c = 0; noisy[o] && c < columns[o].Length; c++)
                {
                    for (int i = 0; i < batch.Count; i++)
                        columns[o][c].Noises![start + i] = Math.Max(
                            0,
                            columns[o][c].Variances![start + i]
                                - plan.Outputs[o].Read(batch, plan.Outputs[o].Pooled, c, i).Variance
                        );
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
        batch.NoiseFree = false;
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
        int cell = 0;
        foreach (NetworkInput networkInput in plan.Inputs)
        {
            bool isCategory = networkInput.Input.IsCategory;
            for (int k = 0; k < networkInput.Width; k++)
            {
                double value = point[isCategory ? cell : cell + k];
                Guard.That(
                    isCategory
                        ? value >= 0 && value < networkInput.Width && double.IsInteger(value)
                        : Math.Abs(value) <= Limits.Magnitude,
                    $"The input '{networkInput.Input.Name}' cannot be {value}."
                );
                batch.Mean[networkInput.Slot + k][i] =
                    !isCategory ? value
                    : value == k ? 1
                    : 0;
                batch.Variance[networkInput.Slot + k][i] = 0;
            }

            cell += isCategory ? 1 : networkInput.Width;
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void Fill(
        Batch batch,
        int start,
        int output,
        PredictedColumn[] columns,
        double level,
        Mixture mixture,
        Inspector? inspect
    )
    {
        NetworkOutput networkOutput = plan.Outputs[output];
        double tail = (1 - level) / 2,
            z = Statistics.NormalQuantile(tail);
        for (int c = 0; c < columns.Length; c++)
        {
            PredictedColumn column = columns[c];
            for (int i = 0, point = start; i < batch.Count; i++, point++)
            {
                (column.Means[point], double variance) = networkOutput.Read(batch, networkOutput.Pooled, c, i);
                if (column.Variances is null)
                    continue;

                // A field's column is a sum of many independent parts, and so near to a normal.
                if (networkOutput.Parts.Length > 0)
                    networkOutput.Describe(batch, i, mixture);
                else
                    mixture.Clear().Add(new WarpedNormal(1, column.Means[point], Math.Sqrt(variance)));
                double lower = mixture.Quantile(tail, z);
                double upper = mixture.Quantile(1 - tail, -z);
                (column.Variances[point], column.Lowers![point], column.Uppers![point]) =
                    networkOutput.Output.Kind == OutputKind.Category
                        ? (variance, Math.Max(lower, 0), Math.Min(upper, 1))
                        : (variance, lower, upper);
                inspect?.Invoke(output, c, point, mixture);
            }
        }
    }
}
