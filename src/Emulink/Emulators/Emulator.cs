using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Predictions;
using Emulink.Programs;
using Emulink.Selection;
using Emulink.Storage;

namespace Emulink;

/// <summary>A fitted model, or a network of them. Immutable, and safe to share between threads.</summary>
public sealed class Emulator
{
    private readonly Lazy<NetworkPredictor> predictor;

    /// <param name="network">The network.</param>
    /// <param name="memory">The bytes that predicting may take. Default: all that the process can have.</param>
    internal Emulator(FittedNetwork network, double? memory = null)
    {
        Network = network;
        predictor = new(() =>
        {
            MemoryCheck.BeforePredicting(network, memory ?? MemoryCheck.Available);
            return new(network);
        });
    }

    /// <summary>The inputs that no model produces, with their ranges or classes.</summary>
    public IReadOnlyList<Input> Inputs => Network.Inputs;

    /// <summary>Every output of every model, in the order of computing.</summary>
    public IReadOnlyList<Output> Outputs => Network.Outputs;

    /// <summary>
    /// What the user should know about the runs and the wiring, such as failed runs that were left out.
    /// </summary>
    public IReadOnlyList<string> Warnings => Network.Warnings;

    /// <summary>What each number of a point is, in the form of <c>Predict</c> that takes spans.</summary>
    public IReadOnlyList<string> PointColumns => [.. Inputs.SelectMany(input => input.TableColumns)];

    /// <summary>What each number of a result is there.</summary>
    public IReadOnlyList<string> ResultColumns => [.. Network.Program.Outputs.SelectMany(output => output.Columns)];

    internal FittedNetwork Network { get; }

    internal FittedModel[] Models => Network.Models;

    /// <summary>In an order in which they can be computed.</summary>
    internal Use[] Uses => Network.Uses;

    /// <summary>The outputs that design and analysis care about.</summary>
    internal IReadOnlyList<string> Targets => Network.Targets;

    /// <summary>
    /// Fits one model to a table of runs. The columns that are not outputs are its inputs, and those of text are
    /// categories.
    /// </summary>
    public static Emulator Fit(
        Table runs,
        IEnumerable<Output> outputs,
        FitOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        IReadOnlyList<Output> wanted = Guard.Copy(outputs);
        IEnumerable<Input> inputs = Guard
            .NotNull(runs)
            .Names.Except(wanted.SelectMany(output => output.TableColumns))
            .Select(name => new Input(name) { IsCategory = runs.IsText(name) });
        Model model = new(wanted is [var first, ..] ? first.Name : "model", inputs, wanted) { Runs = runs };
        return Fit(new Network(model), options, progress, cancellation);
    }

    /// <summary>
    /// Fits each model alone to its own runs, and links them. What <paramref name="options"/> sets overrides each
    /// model's own options.
    /// </summary>
    public static Emulator Fit(
        Network network,
        FitOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ResolvedNetwork resolved = new(Guard.NotNull(network), options);
        FittedModel?[] fits = new FittedModel?[resolved.Models.Length];
        Workers workers = new(options?.Threads ?? network.Models.Min(model => model.Options.Threads), cancellation);
        ProgressMeter meter = new(progress, "Fitting");

        // Choosing where to cut takes five more fits.
        double share = network.Runs is null ? 1 : 1.0 / 6;
        Action<double> fitting = ProgressMeter.Part(meter.Advance, share);
        Action<double> blending = ProgressMeter.Part(meter.Advance, 1 - share);
        NetworkFitter.Fit(resolved, fits, Enumerable.Range(0, fits.Length), warm: _ => false, workers, fitting);
        FittedNetwork fitted = Blender.Blend(resolved.Link(fits), workers, blending);
        meter.Advance(1);
        return new(fitted);
    }

    /// <summary>Joins emulators without a refit: each output feeds every input of the same name.</summary>
    public static Emulator Link(params IEnumerable<Emulator> parts) =>
        new(FittedNetwork.Join([.. Guard.Copy(parts).Select(part => part.Network)]));

    /// <summary>Opens a saved emulator. The file is data only, and nothing in it is run.</summary>
    public static Emulator Load(string path) => new(EmulatorReader.Read(Guard.Path(path)));

    /// <summary>Opens a saved emulator from the rest of a stream, which stays open.</summary>
    public static Emulator Load(Stream stream) => new(EmulatorReader.Read(Guard.NotNull(stream)));

    /// <summary>
    /// Saves everything, the runs included, in one file. If saving fails, an older file there stays whole.
    /// </summary>
    public void Save(string path) => AtomicFile.Write(Guard.Path(path), Save);

    /// <summary>Writes the bytes of the emulator file to a stream, which stays open.</summary>
    public void Save(Stream stream) => EmulatorWriter.Write(Network, Guard.NotNull(stream));

    /// <summary>
    /// The same emulator with some inputs and outputs under new names, so that one fit can be linked in several places.
    /// </summary>
    public Emulator Renamed(IReadOnlyDictionary<string, string> names) => new(Network.Renamed(Guard.NotNull(names)));

    /// <summary>
    /// Predicts every output at each row. The table has a column for each input; a column NAME_sd makes that input
    /// uncertain.
    /// </summary>
    public Prediction Predict(Table points, PredictOptions? options = null, CancellationToken cancellation = default) =>
        Predictor.Predict(Points.From(Guard.NotNull(points), Inputs), options ?? new(), cancellation).Completed();

    /// <summary>
    /// Predicts into the caller's memory, on the caller's thread, and allocates nothing once warm. Each span holds
    /// point after point. A point has a number for each of <see cref="Inputs"/>: for a category the position of its
    /// class, and for a field one for each column. A result has a number for each of <see cref="Outputs"/>: for a
    /// category a probability for each class in ordinal order, and for a field one for each column.
    /// </summary>
    /// <param name="points">The inputs.</param>
    /// <param name="means">Receives the means.</param>
    /// <param name="variances">Receives the variances, or is empty to skip whatever the means do not need.</param>
    public void Predict(ReadOnlySpan<double> points, Span<double> means, Span<double> variances) =>
        Predictor.Spans.Predict(points, means, variances);

    /// <summary>
    /// Joint draws of every output at up to 1,000 points: each draw is one plausible set of simulators, with their
    /// noise. The result has a row for each draw and point, in that order, with the columns <c>draw</c> and
    /// <c>point</c> (from 1) and then the outputs.
    /// </summary>
    public Table Sample(
        Table points,
        int draws,
        ComputeOptions? options = null,
        CancellationToken cancellation = default
    ) => Sample(points, draws, options, null, cancellation);

    /// <summary>The same, with word of how far it has come.</summary>
    internal Table Sample(
        Table points,
        int draws,
        ComputeOptions? options,
        IProgress<Progress>? progress,
        CancellationToken cancellation
    ) =>
        Draws.Joint(
            Program,
            Points.From(Guard.NotNull(points), Inputs),
            draws,
            options ?? new(),
            new(progress, "Drawing"),
            cancellation
        );

    /// <summary>The network, and what was fitted to each model and why.</summary>
    public Description Describe() => new(this);

    internal NetworkPredictor Predictor => predictor.Value;

    internal FittedModel ModelOf(Use use) => Network.ModelOf(use);

    /// <summary>Every question gets it from here, and so is refused if the memory is too small.</summary>
    internal Evaluator Evaluator => Predictor.Evaluator;

    internal NetworkProgram Program => Evaluator.Program;
}
