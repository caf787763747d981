using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Design;

/// <summary>
/// Chooses one batch of runs. Each model first gets its start by distance and then some runs by its own criterion,
/// since a narrow peak that no run has touched causes no uncertainty. After that, each run goes to the model and the
/// point that remove most of the outputs' uncertainty for their cost.
/// </summary>
internal sealed class BatchSelector(DesignState state, bool forNetwork)
{
    private const int Candidates = 200;

    private readonly Dictionary<ModelState, CandidateSet> own = [];
    private readonly HashSet<ModelState> exhausted = [];
    private Dictionary<ModelState, CandidateSet>? shared;
    private Emulator? fitted;
    private Goal? goal;

    /// <summary>Whether it stopped because the uncertainty is within the tolerance.</summary>
    public bool MetTolerance { get; private set; }

    /// <summary>Up to <paramref name="count"/> runs, which are marked as under way.</summary>
    public List<(ModelState ModelState, Table Point)> Choose(int count, Action<double>? advance = null)
    {
        state.FindDomains();
        List<(ModelState, Table)> chosen = [];
        while (
            chosen.Count < count
            && !(MetTolerance = chosen.Count == 0 && IsWithinTolerance())
            && Next() is (ModelState model, var point)
        )
        {
            if (point is null)
            {
                exhausted.Add(model);
                model.IsExhausted = true;
                continue;
            }

            point = Digits.Round(point, model.Domain!.Inputs);
            model.Begin(point);
            chosen.Add((model, point));
            advance?.Invoke(1.0 / count);
        }

        return chosen;
    }

    /// <summary>A warm fit may be too sure of itself, so the word of a fresh one is needed too.</summary>
    private bool IsWithinTolerance() =>
        state.Options.Tolerance is { } tolerance
        && state.Open.All(model => model.Runs.RowCount >= Math.Min(model.Own, 10 * model.Axes))
        && state.RefitAndAttribute()?.Uncertainty <= tolerance
        && state.RefitAndAttribute(fresh: true)!.Uncertainty <= tolerance;

    private (ModelState, Table?)? Next()
    {
        DesignOptions options = state.Options;
        double left = ((options.Budget ?? double.PositiveInfinity) * (1 + 1e-12)) - state.Committed;
        ModelState[] able =
        [
            .. state.Open.Where(model =>
                model.Domain is not null
                && !exhausted.Contains(model)
                && !state.Waits(model)
                && model.Committed < (options.Runs ?? int.MaxValue)
                && model.Model.Cost <= left
            ),
        ];
        Rng RandomOf(ModelState model) => state.Random.Branch(Array.IndexOf(state.Models, model));
        IEnumerable<ModelState> unstarted = able.Where(model => model.NotFailed < model.Start);
        if (unstarted.MinBy(model => (double)model.Committed / model.Start) is { } starting)
            return (starting, starting.Spread(RandomOf(starting)));

        // Spare jobs must not use up the budget while a model still waits for its ranges.
        if (
            state.Open.Any(model => model.Domain is null)
            && state.Open.Any(model => model.Running > 0)
            && options.Budget is not null
        )
            return null;
        if (options.HasGoal && able.Length > 0 && ForGoal(able) is { } useful)
            return useful;
        ModelState? learning = able.FirstOrDefault(model => !model.CanFit && model.Running == 0)
            ?? able.Where(model => model.Committed < model.Own).MinBy(model => (double)model.Committed / model.Own);
        if (learning is not null)
            return (learning, Alone(learning, RandomOf(learning)));
        if (!forNetwork || able.Length == 0)
            return null;

        shared ??= state.RefitAndAttribute() is { } shares ? CandidateSets(shares, able) : null;
        ModelState? neediest = shared is null
            ? null
            : able.Where(shared.ContainsKey).MaxBy(model => shared[model].Gain / model.Model.Cost);
        if (neediest is not null && shared![neediest].Gain > 1e-100)
            return (neediest, shared[neediest].Take());

        // Nothing downstream seems to depend on any run, which more exploring may yet change.
        ModelState fewest = able.MinBy(model => model.Committed * model.Model.Cost)!;
        return (fewest, fewest.Spread(RandomOf(fewest)));
    }

    /// <summary>
    /// The goal picks a point of the network, and the run goes to the model that causes most of the variance there for
    /// its cost.
    /// </summary>
    private (ModelState, Table?)? ForGoal(ModelState[] able)
    {
        if ((fitted ??= state.Refitted()) is not { } emulator)
            return null;
        goal ??= new(emulator, state.Options, state.Tried, state.Workers);
        int turn = state.Models.Sum(model => model.Committed);
        Rng random = state.Random.Branch(-3).Branch(turn);
        Table underWay = state.Aims.Rows(state.Aims.Positions.TakeLast(state.Open.Sum(model => model.Running)));
        Table aim = goal.Next(underWay, turn, random);
        state.Aims = state.Aims.Append(aim);
        Points at = Points.From(aim, emulator.Inputs);
        NetworkOutput[] targets = Array.FindAll(emulator.Program.Outputs, output =>
            goal.Outputs.Contains(output.Output.Name)
        );
        Attribution attribution = Attribution.Measure(emulator.Program, targets, at, state.Workers);
        double Worth(int use) => attribution.Relative(use)[0] / emulator.ModelOf(emulator.Uses[use]).Model.Cost;
        foreach (int use in Arrays.Indices(emulator.Uses.Length).OrderByDescending(Worth))
        {
            ModelState? neediest = Array.Find(able, model => model.Fit?.Emulator == emulator.Uses[use].Model);
            if (neediest?.Domain is not { } domain)
                continue;
            ModelInput[] inputs = Array.FindAll(emulator.Program.ModelInputs, input => input.Use == use);
            Table point = domain.Nearest(inputs, emulator.Evaluator.Calls(inputs, at, state.Workers), random);
            double[][] taken = [.. domain.Coordinates(neediest.Runs), .. domain.Coordinates(neediest.Pending)];
            if (neediest.Fit!.Emulator.IsRandom || Spacing.Nearest(domain.Coordinates(point)[0], taken).Squared > 1e-14)
                return (neediest, point);
        }

        return null;
    }

    private Table? Alone(ModelState model, Rng random)
    {
        if (own.TryGetValue(model, out CandidateSet? made) && made.Take() is { } next)
            return next;
        state.Refit([model]);
        Domain domain = model.Domain!;
        if (model.Fit?.Emulator is not { } fit || fit.Outputs.All(output => output.IsConstant) || Lacks(fit, domain))
            return model.Spread(random);

        Criterion criterion = state.Options.Criterion ?? Criterion.Alc;
        Rng fresh = random.Branch(-1).Branch(model.Committed);
        int count = criterion == Criterion.Mice ? Candidates : Candidates * Math.Min(model.Axes + 1, 5);
        Table candidates = state.CallsOf(model, count, fresh) is { RowCount: >= Candidates / 4 } calls
            ? calls
            : domain.At(LatinHypercube.Draw(count, domain.Inputs.Length, fresh), fresh);
        double[][] NearestRuns()
        {
            double[][] runs = domain.Coordinates(model.Worked);
            var nearest = domain.Coordinates(candidates).Select(point => Spacing.Nearest(point, runs).Position);
            return model.Features(model.Worked.Rows(nearest));
        }

        double[] need = Criteria.AcquisitionValues(
            criterion,
            fit,
            model.Features(candidates),
            NearestRuns,
            state.Workers
        );
        own[model] = new(model, candidates, need, summed: criterion == Criterion.Alc, state.Workers);
        return own[model].Take() ?? model.Spread(random);
    }

    /// <summary>Whether some class has no run yet, so that the fit can say nothing about it.</summary>
    private static bool Lacks(ModelEmulator model, Domain domain) =>
        domain.Inputs.Any(own =>
            own.Classes.Except(model.Inputs.First(input => input.Input.Name == own.Name).Input.Classes).Any()
        );

    /// <summary>A model's candidates are the points at which the network asks it, in all its uses.</summary>
    private Dictionary<ModelState, CandidateSet> CandidateSets(UncertaintyShares shares, ModelState[] able)
    {
        // One imputation shows where the calls are, at a small part of the cost of all.
        ModelInput[] inputs = shares.Emulator.Program.ModelInputs;
        double[]?[] calls = shares.Emulator.Evaluator.Calls(inputs, shares.Points, state.Workers, imputation: 0);
        CandidateSet SetOf(ModelState model)
        {
            Rng random = state.Random.Branch(-2).Branch(model.Committed);
            int[] uses = shares.Uses[Array.IndexOf(state.Models, model)];
            Table CallsIn(int use) =>
                model.Domain!.Nearest(Array.FindAll(inputs, input => input.Use == use), calls, random);
            double[] need = [.. uses.SelectMany(shares.Attribution.Relative)];
            return new(model, Table.Concat(uses.Select(CallsIn)), need, summed: true, state.Workers);
        }

        return state.Workers.Map(able.Length, k => (able[k], SetOf(able[k]))).ToDictionary();
    }
}
