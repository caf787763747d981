using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Selection;

namespace Emulink.Design;

/// <summary>The fits of a network while its runs come in, and what they say of who causes its uncertainty.</summary>
internal sealed class DesignState
{
    /// <summary>
    /// A model is refitted when its runs have grown by the first factor, and from the start when by the second.
    /// </summary>
    private const double WarmGrowth = 1.02,
        FreshGrowth = 1.2;

    private const int ScenarioCount = 960,
        AlwaysFresh = 30;

    private readonly Network network;
    private readonly ResolvedNetwork resolved;
    private readonly FittedModel?[] fits;
    private UncertaintyShares? shares;

    public DesignState(Network network, DesignOptions options, Func<Model, bool> canRun, CancellationToken cancellation)
    {
        FitOptions fit = options.Fit ?? new();
        this.network = network;
        Options = options;
        resolved = new(
            network,
            options.Seed == FitOptions.DefaultSeed ? fit : fit with { Seed = fit.Seed ?? options.Seed }
        );
        Goal.Check(options, resolved);
        Workers = new(options.Threads ?? fit.Threads, cancellation);
        Random = new(options.Seed);
        fits = new FittedModel?[resolved.Models.Length];
        string[] names = [.. resolved.Models.Select(model => model.Name)];
        Guard.That(
            options.Model is null || names.Contains(options.Model),
            $"The network has no model '{options.Model}'. {Spelling.Suggest(options.Model!, names)}"
        );
        bool IsOpen(Model model) =>
            model.Fitted is null && canRun(model) && (options.Model ?? model.Name) == model.Name;
        Models =
        [
            .. resolved.Models.Select((model, m) => new ModelState(model, IsOpen(model), resolved.Unrecorded(m))),
        ];
        foreach (int m in Positions)
        {
            if (resolved.Unrecorded(m) is [_, ..] lacking)
                Models[m].Complete = points => FillIn.Into(points, m, lacking, resolved, fits, Workers);
        }
    }

    public DesignOptions Options { get; }

    /// <summary>The points of the network that a goal has chosen so far.</summary>
    public Table Aims { get; set; } = new();

    /// <summary>The points that were run end to end, or else those that a goal has chosen.</summary>
    public Table Tried => Chains.RowCount > 0 || Aims.RowCount == 0 ? Chains : Aims;

    public ResolvedNetwork Resolved => resolved;

    /// <summary>The runs that went through the whole network.</summary>
    public Table Chains => RunChains.Of(resolved, Models, [.. Positions]);

    public Workers Workers { get; }

    public Rng Random { get; }

    public ModelState[] Models { get; }

    public IEnumerable<ModelState> Open => Models.Where(modelState => modelState.IsOpen);

    /// <summary>The cost of all runs, finished or under way.</summary>
    public double Committed => Models.Sum(modelState => modelState.Committed * modelState.Model.Cost);

    private IEnumerable<int> Positions => Enumerable.Range(0, Models.Length);

    /// <summary>
    /// Finds the ranges that could not be known before. Those that are not stated may grow with the runs of the models
    /// that feed them.
    /// </summary>
    public void FindDomains()
    {
        foreach ((int m, ModelState model) in Models.Index())
        {
            if (!model.IsOpen || (model.Domain is not null && model.Model.Inputs.All(input => input.Low is not null)))
                continue;
            Domain? domain = Ranges.Of(m, Models, resolved, network.Inputs);
            model.Domain = domain is null ? null : domain with { Given = GivenTo(m) };
        }
    }

    /// <summary>
    /// Whether a model should wait for more runs of those before it, whose values it is to be run at.
    /// </summary>
    public bool Waits(ModelState modelState) =>
        Options is { Runs: not null, Budget: null, Tolerance: null }
        && modelState.Domain?.Given is not null
        && resolved
            .Behind(Array.IndexOf(Models, modelState))
            .Select(m => Models[m])
            .Any(other =>
                other != modelState && other.IsOpen && !other.IsExhausted && other.Runs.RowCount < Options.Runs
            );

    /// <summary>The network as it is fitted now, after a refit. Null until every model can be fitted.</summary>
    public Emulator? Refitted()
    {
        if (Open.Any(modelState => !modelState.CanFit))
            return null;
        Refit(Models);
        return new(resolved.Link(fits));
    }

    /// <summary>
    /// The values that earlier models have really given to a model's inputs that have no stated range, with the inputs
    /// that they share. One number alone can take any value in its range, so it needs none.
    /// </summary>
    private Table? GivenTo(int model)
    {
        Input[] own = [.. Models[model].Model.Inputs];
        Input[] open = Array.FindAll(own, input => input.Low is null && resolved.Source(model, input) is not null);
        if (open.Length == 0 || resolved.IsIterated(model))
            return null;
        Table before = RunChains.Of(resolved, Models, [.. resolved.Behind(model).Where(m => m != model)]);
        Table given = new();
        foreach (ModelUse use in resolved.Uses.Where(use => use.Model == model).Select(use => use.Recorded(resolved)))
        {
            bool IsFree(Input input) => open.Contains(input) || resolved.Source(model, input) is null;
            int[] taken =
            [
                .. Arrays.Indices(own.Length).Where(k => use.Inputs[k].TableColumns.All(before.Has) && IsFree(own[k])),
            ];
            string[] columns = [.. own.At(taken).SelectMany(input => input.TableColumns)];
            if (columns.Length > 1 && own.At(taken).Any(open.Contains) && given.Names.All(columns.Contains))
                given = given.Append(
                    before.Select(use.Inputs.At(taken).SelectMany(input => input.TableColumns), columns)
                );
        }

        return given.RowCount > 1 ? given : null;
    }

    /// <summary>
    /// Brings these models' fits up to date, or with <paramref name="fresh"/> fits them from the start to all their
    /// runs.
    /// </summary>
    public void Refit(IEnumerable<ModelState> models, bool fresh = false)
    {
        bool IsStale(ModelState model) =>
            model.Fit is null
            || model.Runs.RowCount
                >= (fresh ? model.FreshAt + 1 : Math.Ceiling(WarmGrowth * model.Fit.Model.Runs.RowCount));
        bool IsEmulated(int m) => Models[m].Model.Fitted is null;
        bool IsFilledIn(int m) => resolved.Unrecorded(m).Length > 0;
        bool IsDue(int m) => IsEmulated(m) && (fresh || !Models[m].IsOpen || Models[m].CanFit) && IsStale(Models[m]);
        int[] stale = [.. models.Select(modelState => Array.IndexOf(Models, modelState)).Where(IsDue)];

        // A model that takes a field must be on the final basis of that field.
        if (fresh)
            stale = [.. stale.Union(Positions.Where(m => IsEmulated(m) && resolved.FittedFirst(m).Any()))];

        // Runs that were filled in from a fit must be filled in again from its successor.
        bool IsOutdated(int m) => fits[m] is not null && IsFilledIn(m) && resolved.FittedFirst(m).Any(stale.Contains);
        stale = [.. stale.Union(Positions.Where(IsOutdated))];

        // A model whose runs are filled in needs the fits that fill them.
        int[] fillers =
        [
            .. stale.Where(IsFilledIn).SelectMany(resolved.FittedFirst).Where(m => IsEmulated(m) && fits[m] is null),
        ];
        stale = fillers.All(m => Models[m].CanFit) ? [.. stale.Union(fillers)] : [.. stale.Where(m => !IsFilledIn(m))];
        foreach (int m in stale)
        {
            Table runs = Models[m].Runs;
            resolved.Models[m] = resolved.Models[m] with { Runs = runs };
            if (fresh || runs.RowCount <= AlwaysFresh || runs.RowCount >= FreshGrowth * Models[m].FreshAt)
                Models[m].FreshAt = runs.RowCount;
        }

        NetworkFitter.Fit(resolved, fits, stale, m => Models[m].FreshAt < Models[m].Runs.RowCount, Workers, _ => { });
        foreach (int m in stale)
            Models[m].Fit = fits[m];
    }

    /// <summary>
    /// Points at which the network calls a model, if the runs are for the network's sake or the model is on a loop or in
    /// time steps. Null otherwise, and until all that it needs are fitted.
    /// </summary>
    public Table? CallsOf(ModelState modelState, int count, Rng random)
    {
        int model = Array.IndexOf(Models, modelState);
        if (Options.Budget is null && !resolved.IsIterated(model))
            return null;
        HashSet<int> behind = resolved.Behind(model);
        Refit(behind.Select(m => Models[m]));
        return behind.Any(m => Models[m].Model.Fitted is null && fits[m] is null)
            ? null
            : Scenarios.Of(resolved.Link(fits, behind), modelState, count, random, Workers);
    }

    /// <summary>
    /// Refits, and pushes fresh draws of the network's inputs through. Null until every model can be fitted.
    /// </summary>
    public UncertaintyShares? RefitAndAttribute(bool fresh = false)
    {
        if (!fresh && Open.Any(modelState => !modelState.CanFit))
            return null;
        Refit(Models, fresh);
        return AttributeAsFitted();
    }

    /// <summary>The same from the fits as they are, which changes no later choice.</summary>
    public UncertaintyShares? AttributeAsFitted()
    {
        Refit(Models.Where(modelState => !modelState.IsOpen));
        if (Models.Any(modelState => modelState.Model.Fitted is null && modelState.Fit is null))
            return null;
        Emulator emulator = new(resolved.Link(fits));
        Rng random = Random.Branch(-1).Branch(Models.Sum(modelState => modelState.Committed));
        Points points = InputSampler.At(
            emulator.Network,
            LatinHypercube.Draw(ScenarioCount, emulator.Inputs.Count, random)
        );
        NetworkOutput[] targets = Array.FindAll(emulator.Program.Outputs, output =>
            emulator.Targets.Contains(output.Output.Name)
        );
        Attribution attribution = Attribution.Measure(emulator.Program, targets, points, Workers);
        static bool Holds(ModelState state, Use use) =>
            use.Model == state.Fit?.Emulator
            || state.Model.Fitted?.Models.Any(one => one.Emulator == use.Model) == true;
        int[] all = Arrays.Indices(emulator.Uses.Length);
        int[][] uses = Array.ConvertAll(Models, modelState =>
            Array.FindAll(all, u => Holds(modelState, emulator.Uses[u]))
        );
        double[] variances = Array.ConvertAll(uses, own => own.Sum(use => attribution.Relative(use).Average()));
        return shares = new(emulator, points, attribution, uses, variances);
    }

    public DesignStatus Status(string? message)
    {
        double spent = Models.Sum(modelState => modelState.Runs.RowCount * modelState.Model.Cost),
            total = shares?.Variances.Sum() ?? 0;
        double byRuns = Options.Runs is { } runs
            ? Open.Average(modelState => Math.Min(1, (double)modelState.Runs.RowCount / runs))
            : 0;
        ModelStatus StatusOf(ModelState state, int m)
        {
            int made = state.Model.Fitted?.Models.Sum(model => model.Model.Runs.RowCount) ?? state.Runs.RowCount;
            double? share = total > 0 ? shares!.Variances[m] / total : null;
            return new(state.Model.Name, made, state.Failed.RowCount, state.Running, share);
        }

        return new(
            Math.Min(1, Math.Max(byRuns, spent / Options.Budget ?? 0)),
            spent,
            shares?.Uncertainty,
            message,
            [
                .. Positions.SelectMany(m => Ranges.Shortfalls(m, Models, resolved)),
                // Runs beside an optimum are alike in all the digits that a simulator prints.
                .. Options.HasGoal ? [] : Open.SelectMany(Plateaus.Of),
            ],
            [.. Models.Select(StatusOf)]
        );
    }
}

/// <summary>Who causes a network's uncertainty.</summary>
/// <param name="Emulator">The network at its latest fits.</param>
/// <param name="Points">Draws of its inputs.</param>
/// <param name="Attribution">The variance that each use causes at each of those.</param>
/// <param name="Uses">By model, its uses.</param>
/// <param name="Variances">By model, the mean variance that it causes, relative to the outputs' own.</param>
internal sealed record UncertaintyShares(
    Emulator Emulator,
    Points Points,
    Attribution Attribution,
    int[][] Uses,
    double[] Variances
)
{
    public double Uncertainty => Math.Sqrt(Variances.Sum());
}
