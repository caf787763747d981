using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Emulink.Evaluation;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Predictions;

/// <summary>Is shown the whole predictive distribution of one column of one output at one point, on any thread.</summary>
internal delegate void Inspector(int output, int column, int point, Mixture mixture);

/// <summary>Puts points to an emulator's evaluator, and turns its moments into a prediction.</summary>
internal sealed class NetworkPredictor
{
    /// <summary>Where over this share of the members have no value, the interval of the rest misleads.</summary>
    private const double MostUndefined = 0.05;

    /// <summary>A caller that keeps changing its outputs must not fill the memory.</summary>
    private const int MostKept = 256;

    private readonly ConcurrentDictionary<string, Evidence> evidence = [];
    private readonly ConcurrentDictionary<(int, string), ModelEvidence> modelEvidence = [];
    private readonly FittedNetwork network;
    private readonly NetworkProgram program;

    public NetworkPredictor(FittedNetwork network)
    {
        this.network = network;
        program = network.Program;
        Spans = new(network.Evaluator, program.Outputs);
    }

    public Evaluator Evaluator => network.Evaluator;

    /// <summary>Predicts every output.</summary>
    public SpanPredictor Spans { get; }

    /// <summary>The runs behind some outputs, or without any names behind all.</summary>
    public Evidence EvidenceFor(IReadOnlyList<string> outputs)
    {
        if (evidence.Count > MostKept)
            evidence.Clear();
        string[] names = Array.ConvertAll(Positions(outputs), o => program.Outputs[o].Output.Name);
        return evidence.GetOrAdd(string.Join('\0', names), _ => new(network, names, modelEvidence));
    }

    /// <summary>What the prediction rests on is found only when it is asked for, since a search has no use for it.</summary>
    public Prediction Predict(
        Points points,
        PredictOptions options,
        CancellationToken cancellation,
        Inspector? inspect = null
    )
    {
        Workers workers = new(options.Threads, cancellation);
        int[] wanted = Positions(options.Outputs);
        Evidence behind = EvidenceFor(options.Outputs);
        MomentRequest request = new(program.Outputs.At(wanted))
        {
            Uncertain = points.Uncertain,
            ModelInputs = behind.Distance.Inputs,
            MeanOnly = options.MeanOnly,
            IsIndependent = options.Method == PredictMethod.Independent,
        };
        PredictedColumn[][] columns = Arrays.Filled<PredictedColumn[]>(program.Outputs.Length, []);
        foreach ((int o, NetworkOutput output) in wanted.Zip(request.Outputs))
        {
            bool isNoisy = network.Evaluator.IsNoisy(output);
            PredictedColumn Empty(string name) => new(name, points.Count, options.MeanOnly, isNoisy);
            columns[o] = [.. output.Columns.Select(Empty)];
        }

        Gaps gaps = new(network);
        bool[] outside = new bool[points.Count];
        bool isSampled = options.Method == PredictMethod.Sample;
        double? tail = options.MeanOnly || isSampled || options.WithoutIntervals ? null : (1 - options.Level) / 2;
        network
            .Evaluator.Moments(request)
            .ForEach(points, workers, (pass, start) =>
            {
                behind.Distance.Mark(pass, outside.AsSpan(start));
                foreach (int o in wanted)
                    Fill(pass, o, columns[o], start, tail, isSampled ? null : inspect, gaps);
            });
        FillNoise(request, points, Array.FindAll(wanted, o => columns[o][0].Noises is not null), columns, workers);
        if (isSampled)
            Draws.Summarise(program, points, options, wanted, columns, inspect, workers);
        foreach (int o in wanted)
            gaps.Undefined[o] = columns[o][^1].Means.AsSpan().Count(double.NaN);
        Gaps WithFarPoints()
        {
            behind.Distance.Count(points, outside, columns, options, gaps.Far, workers);
            return gaps;
        }

        return new(network, points.Count, columns, WithFarPoints, () => behind.Failures.At(points, false, workers));
    }

    private int[] Positions(IReadOnlyList<string> wanted)
    {
        string[] names = Array.ConvertAll(program.Outputs, output => output.Output.Name);
        int Position(string name) =>
            Array.IndexOf(
                names,
                Spelling.Match(name, names)
                    ?? throw new InputException($"'{name}' is not an output. {Spelling.Suggest(name, names)}")
            );
        return wanted.Count == 0 ? Arrays.Indices(names.Length) : [.. wanted.Select(Position).Distinct().Order()];
    }

    [MethodImpl(Lanes.Hot)]
    private void Fill(
        MomentPass pass,
        int index,
        PredictedColumn[] columns,
        int start,
        double? tail,
        Inspector? inspect,
        Gaps gaps
    )
    {
        NetworkOutput output = program.Outputs[index];
        Intervals intervals = pass.Workspace.Get<Intervals>();
        for (int i = 0, row = start; i < pass.Count; i++, row++)
        {
            Summary summary = pass.Read(output, i);
            if (summary.Defined < 1 - MostUndefined && !double.IsNaN(summary.Means[^1]))
                gaps.AddPartlyUndefined(index, 1 - summary.Defined);
            for (int c = 0; c < columns.Length; c++)
            {
                columns[c].Means[row] = summary.Means[c];
                columns[c].Variances?[row] = summary.Variances[c];
                if (inspect is not null && !output.Variable.IsText && !double.IsNaN(summary.Means[c]))
                    inspect(index, c, row, summary.Mix(c, pass.Workspace.Get<Mixture>()));
            }

            if (tail is { } share)
                intervals.Add(summary, share, columns, row);
        }

        intervals.Finish(output, tail ?? 0, columns[0]);
    }

    /// <summary>The simulators' noise is whatever variance goes when it is averaged out.</summary>
    private void FillNoise(
        MomentRequest request,
        Points points,
        int[] noisy,
        PredictedColumn[][] columns,
        Workers workers
    )
    {
        if (noisy.Length == 0)
            return;
        request = request with { Outputs = program.Outputs.At(noisy), ModelInputs = [], AveragesNoise = true };
        network
            .Evaluator.Moments(request)
            .ForEach(points, workers, (pass, start) =>
            {
                for (int cell = 0; cell < noisy.Length * pass.Count; cell++)
                {
                    (int k, int i) = Math.DivRem(cell, pass.Count);
                    Summary summary = pass.Read(request.Outputs[k], i);
                    foreach ((int c, PredictedColumn column) in columns[noisy[k]].Index())
                        column.Noises![start + i] = Math.Max(0, column.Variances![start + i] - summary.Variances[c]);
                }
            });
    }
}
