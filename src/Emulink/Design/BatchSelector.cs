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
            && Next() is (ModelState modelState, var point)
        )
        {
            if (point is null)
            {
                exhausted.Add(modelState);
                modelState.IsExhausted = true;
                continue;
            }

            point = Digits.Round(point, modelState.Domain!.Inputs);
            modelState.Begin(point);
            chosen.Add((modelState, point));
            advance?.Invoke(1.0 / count);
        }

        return chosen;
    }

    /// <summary>A warm fit may be too sure of itself, so the word of a fresh one is needed too.</summary>
    private bool IsWithinTolerance() =>
        state.Options.Tolerance is { } tolerance
        && state.Open.All(modelState => modelState.Runs.RowCount >= Math.Min(modelState.Own, 10 * modelState.Axes))
        && state.RefitAndAttribute()?.Uncertainty <= tolerance
        && state.RefitAndAttribute(fresh: true)!.Uncertainty <= tolerance;

    private (ModelState, Table?)? Next()
    {
        DesignOptions options = state.Options;
        double left = ((options.Budget ?? double.PositiveInfinity) * (1 + 1e-12)) - state.Committed;
        ModelState[] able =
        [
            .. state.Open.Where(modelState =>
                modelState.Domain is not null
                && !exhausted.Contains(modelState)
                && !state.Waits(modelState)
                && modelState.Committed < (options.Runs ?? int.MaxValue)
                && modelState.Model.Cost <= left
            ),
        ];
        Rng RandomOf(ModelState modelState) => state.Random.Branch(Array.IndexOf(state.Models, modelState));
        if (
            able.Where(modelState => modelState.NotFailed < modelState.Start)
                .MinBy(modelState => (double)modelState.Committed / modelState.Start) is
            { } starting
        )
            return (starting, starting.Spread(RandomOf(starting)));

        // Spare jobs must not use up the budget while a model still waits for its ranges.
        if (
            state.Open.Any(modelState => modelState.Domain is null)
            && state.Open.Any(modelState => modelState.Running > 0)
            && options.Budget is not null
        )
            return null;
        if (options.HasGoal && able.Length > 0 && ForGoal(able) is { } useful)
            return useful;
        if (
            (
                able.FirstOrDefault(modelState => !modelState.CanFit && modelState.Running == 0)
                ?? able.Where(modelState => modelState.Committed < modelState.Own)
                    .MinBy(modelState => (double)modelState.Committed / modelState.Own)
            ) is
            { } learning
        )
            return (learning, Alone(learning, RandomOf(learning)));
        if (!forNetwork || able.Length == 0)
            return null;

        shared ??= state.RefitAndAttribute() is { } shares ? CandidateSets(shares, able) : null;
        ModelState? neediest = shared is null
            ? null
            : able.Where(shared.ContainsKey).MaxBy(modelState => shared[modelState].Gain / modelState.Model.Cost);
        if (neediest is not null && shared![neediest].Gain > 1e-100)
            return (neediest, shared[neediest].Take());

        // Nothing downstream seems to depend on any run, which more exploring may yet change.
        ModelState fewest = able.MinBy(modelState => modelState.Committed * modelState.Model.Cost)!;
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
        Table aim = goal.Next(
            state.Aims.Rows(Enumerable.Range(0, state.Aims.RowCount).TakeLast(state.Open.Sum(model => model.Running))),
            turn,
            random
        );
        state.Aims = state.Aims.Append(aim);
        Points at = Points.From(aim, emulator.Inputs);
        NetworkOutput[] targets = Array.FindAll(emulator.Program.Outputs, output =>
            goal.Outputs.Contains(output.Output.Name)
        );
        Attribution attribution = Attribution.Measure(emulator.Program, targets, at, state.Workers);
        foreach (
            int use in Arrays
                .Indices(emulator.Uses.Length)
                .OrderByDescending(use =>
                    attribution.Relative(use)[0] / emulator.ModelOf(emulator.Uses[use]).Model.Cost
                )
        )
        {
            if (
                Array.Find(able, model => model.Fit?.Emulator == emulator.Uses[use].Model)
                is not { Domain: { } domain } neediest
            )
                continue;
            ModelInput[] inputs = Array.FindAll(emulator.Program.ModelInputs, input => input.Use == use);
            Table point = domain.Nearest(inputs, emulator.Evaluator.Calls(inputs, at, state.Workers), random);
            if (
                neediest.Fit!.Emulator.IsRandom
                || Spacing
                    .Nearest(
                        domain.Coordinates(point)[0],
                        [.. domain.Coordinates(neediest.Runs), .. domain.Coordinates(neediest.Pending)]
                    )
                    .Squared > 1e-14
            )
                return (neediest, point);
        }

        return null;
    }

    private Table? Alone(ModelState modelState, Rng random)
    {
        if (own.TryGetValue(modelState, out CandidateSet? made) && made.Take() is { } next)
            return next;
        state.Refit([modelState]);
        Domain domain = modelState.Domain!;
        if (
            modelState.Fit is not { Emulator: var model }
            || model.Outputs.All(output => output.IsConstant)
            || Lacks(model, domain)
        )
            return modelState.Spread(random);

        Criterion criterion = state.Options.Criterion ?? Criterion.Alc;
        Rng fresh = random.Branch(-1).Branch(modelState.Committed);
        int count = criterion == Criterion.Mice ? Candidates : Candidates * Math.Min(modelState.Axes + 1, 5);
        Table candidates = state.CallsOf(modelState, count, fresh) is { RowCount: >= Candidates / 4 } calls
            ? calls
            : domain.At(LatinHypercube.Draw(count, domain.Inputs.Length, fresh), fresh);
        double[][] NearestRuns()
        {
            double[][] runs = domain.Coordinates(modelState.Worked);
            return modelState.Features(
                modelState.Worked.Rows(
                    domain.Coordinates(candidates).Select(point => Spacing.Nearest(point, runs).Position)
                )
            );
        }

        double[] acquisition = Criteria.AcquisitionValues(
            criterion,
            model,
            modelState.Features(candidates),
            NearestRuns,
            state.Workers
        );
        return (
            own[modelState] = new(
                modelState,
                candidates,
                acquisition,
                summed: criterion == Criterion.Alc,
                state.Workers
            )
        ).Take() ?? modelState.Spread(random);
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
        return able.Zip(state.Workers.Map(able.Length, k =>
                {
                    ModelState modelState = able[k];
                    Rng random = state.Random.Branch(-2).Branch(able[k].Committed);
                    int[] uses = shares.Uses[Array.IndexOf(state.Models, modelState)];
                    Table candidates = uses.Aggregate(new Table(), (all, use) =>
                        all.Append(
                            modelState.Domain!.Nearest(
                                [.. inputs.Where(modelInput => modelInput.Use == use)],
                                calls,
                                random
                            )
                        )
                    );
                    return new CandidateSet(
                        modelState,
                        candidates,
                        [.. uses.SelectMany(shares.Attribution.Relative)],
                        summed: true,
                        state.Workers
                    );
                }))
            .ToDictionary();
    }
}
