using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Selection;
using Emulink.Storage;

namespace Emulink;

/// <summary>A fitted model, or a network of them. Immutable, and safe to share between threads.</summary>
public sealed class Emulator
{
    private readonly Plan?[] plans = new Plan?[3];
    private readonly NetworkSignature signature;
    private NetworkPredictor? predictor;

    internal Emulator(
        IEnumerable<FittedModel> models,
        IReadOnlyList<Use> uses,
        IReadOnlyDictionary<string, Distribution> distributions,
        IReadOnlyList<string> targets,
        IReadOnlyList<string> remarks
    )
    {
        Models = [.. models];
        Uses = uses.ToArray()
            .At(
                Wiring.Order([.. uses.Select(use => new Wiring.Part(ModelOf(use).Name, null, use.Inputs, use.Outputs))])
            );
        StatedDistributions = new Dictionary<string, Distribution>(distributions);
        StatedTargets = [.. targets];
        Remarks = remarks;
        signature = new(this);
        Warnings =
        [
            .. Models.SelectMany(model => model.Warnings.Select(warning => $"Model '{model.Name}': {warning}")),
            .. remarks,
            .. signature.Warnings,
        ];
    }

    /// <summary>The inputs that no model produces, with their ranges or classes.</summary>
    public IReadOnlyList<Input> Inputs => signature.Inputs;

    /// <summary>Every output of every model, in the order of computing.</summary>
    public IReadOnlyList<Output> Outputs => signature.Outputs;

    /// <summary>
    /// What the user should know about the runs and the wiring, such as failed runs that were left out.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; }

    internal FittedModel[] Models { get; }

    /// <summary>In an order in which they can be computed.</summary>
    internal Use[] Uses { get; }

    internal IReadOnlyDictionary<string, Distribution> StatedDistributions { get; }

    internal IReadOnlyList<string> StatedTargets { get; }

    /// <summary>Warnings about the network as a whole.</summary>
    internal IReadOnlyList<string> Remarks { get; }

    /// <summary>The outputs that design and analysis care about.</summary>
    internal IReadOnlyList<string> Targets => signature.Targets;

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
        return Fit(
            new Network(new Model(wanted is [var first, ..] ? first.Name : "model", inputs, wanted) { Runs = runs }),
            options,
            progress,
            cancellation
        );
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
        NetworkFitter.Fit(
            resolved,
            fits,
            Enumerable.Range(0, fits.Length),
            _ => false,
            workers,
            new ProgressMeter(progress, "Fitting").Advance
        );
        return resolved.Link(fits);
    }

    /// <summary>Joins emulators without a refit: each output feeds every input of the same name.</summary>
    public static Emulator Link(params IEnumerable<Emulator> parts) =>
        Join(Guard.Copy(parts), new Dictionary<string, Distribution>(), [], []);

    /// <summary>Opens a saved emulator. The file is data only, and nothing in it is run.</summary>
    public static Emulator Load(string path) => EmulatorReader.Read(Guard.Path(path));

    /// <summary>
    /// Saves everything, the runs included, in one file. If saving fails, an older file there stays whole.
    /// </summary>
    public void Save(string path) => AtomicFile.Write(Guard.Path(path), stream => EmulatorWriter.Write(this, stream));

    /// <summary>
    /// The same emulator with some inputs and outputs under new names, so that one fit can be linked in several places.
    /// </summary>
    public Emulator Renamed(IReadOnlyDictionary<string, string> names)
    {
        string[] known = [.. Inputs.Select(input => input.Name), .. Outputs.Select(output => output.Name)];
        foreach ((string name, string renamed) in Guard.NotNull(names))
            Guard.That(
                known.Contains(name) && !string.IsNullOrWhiteSpace(renamed),
                $"'{name}' cannot be renamed to '{renamed}'. {Spelling.Suggest(name, known)}"
            );
        string Rename(string name) => names.GetValueOrDefault(name, name);
        return new(
            Models,
            Array.ConvertAll(Uses, use => new Use(
                use.Model,
                Array.ConvertAll(use.Inputs, Rename),
                Array.ConvertAll(use.Outputs, Rename)
            )),
            StatedDistributions
                .DistinctBy(pair => Rename(pair.Key))
                .ToDictionary(pair => Rename(pair.Key), pair => pair.Value),
            [.. StatedTargets.Select(Rename)],
            Remarks
        );
    }

    /// <summary>
    /// Predicts every output at each row. The table has a column for each input; a column NAME_sd makes that input
    /// uncertain.
    /// </summary>
    public Prediction Predict(Table points, PredictOptions? options = null, CancellationToken cancellation = default) =>
        Predictor.Predict(Points.From(Guard.NotNull(points), Inputs), options ?? new(), cancellation);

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
        Predictor.Predict(points, means, variances);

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
    ) => Draws.Joint(this, Points.From(Guard.NotNull(points), Inputs), draws, options ?? new(), cancellation);

    /// <summary>The network, and what was fitted to each model and why.</summary>
    public Description Describe() => new(this);

    internal NetworkPredictor Predictor => predictor ??= new(this);

    internal static Emulator Of(FittedModel model) =>
        new(
            [model],
            [
                new(
                    model.Emulator,
                    [.. model.Model.Inputs.Select(input => input.Name)],
                    [.. model.Model.Outputs.Select(output => output.Name)]
                ),
            ],
            new Dictionary<string, Distribution>(),
            [],
            []
        );

    /// <summary>A part's own distributions hold for the inputs that stay open, unless others are stated.</summary>
    internal static Emulator Join(
        IReadOnlyList<Emulator> parts,
        IReadOnlyDictionary<string, Distribution> distributions,
        IReadOnlyList<string> targets,
        IReadOnlyList<string> remarks
    )
    {
        Guard.That(parts.Count > 0, "There is nothing to link. Give at least one emulator.");
        HashSet<string> produced = [.. parts.SelectMany(part => part.Outputs).Select(output => output.Name)],
            taken = [];
        FittedModel[] models =
        [
            .. parts
                .SelectMany(part => part.Models)
                .DistinctBy(model => model.Emulator)
                .Select(model =>
                    model.Named(
                        Enumerable
                            .Range(1, int.MaxValue)
                            .Select(k => k == 1 ? model.Name : $"{model.Name} ({k})")
                            .First(taken.Add)
                    )
                ),
        ];
        var inherited = parts.SelectMany(part => part.StatedDistributions).Where(pair => !produced.Contains(pair.Key));
        return new(
            models,
            [.. parts.SelectMany(part => part.Uses)],
            distributions.Concat(inherited).DistinctBy(pair => pair.Key).ToDictionary(),
            targets,
            remarks
        );
    }

    /// <summary>
    /// As a model of a larger network: its models take that model's name, and the warnings of their own fits are old
    /// news.
    /// </summary>
    internal Emulator AsPartNamed(string name) =>
        new(
            Models.Select(model =>
                model.Named(Models.Length == 1 ? name : $"{name}/{model.Name}") with
                {
                    Warnings = [],
                }
            ),
            Uses,
            StatedDistributions,
            [],
            []
        );

    internal FittedModel ModelOf(Use use) => Array.Find(Models, model => model.Emulator == use.Model)!;

    internal Plan Plan(Linking linking) => plans[(int)linking] ??= Planner.Lay(Inputs, Uses, linking);
}
