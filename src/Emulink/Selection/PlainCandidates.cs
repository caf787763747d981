using Emulink.GaussianProcesses;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// The plain GPs that <c>auto</c> tries for one number. It finds each one's best parameters, and then draws the
/// parameters of those that may earn a weight.
/// </summary>
internal sealed class PlainCandidates(Target target, FitContext context, int siblings)
{
    /// <summary>This many are tried whatever they cost: each kernel, straight and warped.</summary>
    public const int Fewest = 6;

    /// <summary>
    /// What a model may spend on searching, and again on drawing: each is under a second of one core.
    /// </summary>
    private const double Budget = 5e9;

    /// <summary>About the likelihoods that one search takes, and one chain.</summary>
    private const int SearchSteps = 60;
    private const int ChainSteps = 150;

    /// <summary>A ridge can be turned to fit almost any runs, unless there are this many distinct values for each parameter.</summary>
    private const double RunsPerParameter = 1.5;

    /// <summary>At this many times the least risk, a candidate has under a hundredth of the weight.</summary>
    private const double Hopeless = 15;

    /// <summary>
    /// This many of the best are drawn even if a shortlist lacks them, since other runs can favour another candidate.
    /// One would be too few, as a ridge often looks better at its best parameters than it is.
    /// </summary>
    private const int Challengers = 2;

    /// <summary>
    /// With this many for each input, the slopes' errors together move the noise's sd by about a tenth.
    /// </summary>
    private const int RunsPerNuggetSlope = 30;

    private readonly Censoring censoring = new(target, toUnitRange: true);
    private readonly Dictionary<GpStructure, Candidate> modes = [];
    private Candidate[] all = [];
    private double[] risks = [];
    private bool nuggetVaries;

    /// <summary>After <see cref="Search()"/>, the first candidate and its warped form, at their best parameters.</summary>
    public (Candidate Straight, Candidate Warped) Guides =>
        (modes[Suiting(GpStructure.All[0])], modes[Suiting(GpStructure.All[1])]);

    private DesignPoints Design => censoring.Design;

    private GpRuns Runs => censoring.Runs;

    /// <summary>Whether one chain is affordable at this cost of a likelihood.</summary>
    public static bool CanDraw(double cost) => cost * ChainSteps <= Budget;

    /// <summary>After <see cref="Search()"/>, the least risk among the candidates that can be taken at face value.</summary>
    public double Standard { get; private set; }

    /// <summary>Finds each candidate's best parameters.</summary>
    public void Search()
    {
        nuggetVaries = ShowsNoise();
        GpStructure[] structures = [.. Affordable()];
        foreach (var same in structures.GroupBy(one => one.Generation).OrderBy(same => same.Key))
        {
            GpStructure[] generation = [.. same];
            Candidate[] found = context.Workers.Map(generation.Length, k => Search(generation[k]));
            for (int k = 0; k < found.Length; k++)
                modes[generation[k]] = found[k];
            context.Advance(0.5 * generation.Length / structures.Length);
        }

        all = Array.ConvertAll(structures, structure => modes[structure]);
        risks = new Risks(all, target).All;

        // Ridges, and ANOVA weights that the runs have not settled, look better at their best values than they are.
        Standard = risks
            .Where((_, c) => all[c].Specification is { Ridges: 0 } own && (!own.IsAnova || IsSettled(all[c])))
            .Min();
    }

    /// <summary>Draws the parameters of those whose risk is not far above a standard. With no floor, its own best is always among them.</summary>
    public Candidate[] Fit(int draws, double standard)
    {
        int[] ranked = [.. Arrays.Indices(all.Length).OrderBy(c => risks[c])];
        bool keepsOne = target.Floor is null;
        Candidate[] promising =
        [
            .. ranked
                .Where(c => risks[c] <= Hopeless * standard || (keepsOne && risks[c] == Standard))
                .Select(c => all[c]),
        ];
        HashSet<Candidate> drawn =
        [
            .. Drawable(promising.Where((mode, rank) => rank < Challengers || target.IsListed(mode.Name))),
        ];

        // One that is too dear to draw from may still stand at its best parameters, if the runs have settled them.
        bool Stands(Candidate mode) =>
            promising.Contains(mode) && (IsSettled(mode) || (drawn.Count == 0 && !mode.Specification!.IsAnova));
        Candidate[] result = context.Workers.Map(all.Length, c => drawn.Contains(all[c]) ? Draw(all[c], draws)
            : Stands(all[c]) ? Inflate(all[c])
            : all[c] with { IsRuledOut = true });
        context.Advance(0.5);
        return result;
    }

    private GpStructure Suiting(GpStructure structure) => structure.Suiting(Design, context.Options);

    private double Cost(GpSpecification specification) => siblings * specification.LikelihoodCost(Design.Count);

    /// <summary>The chain, and the Hessian that it starts from.</summary>
    private double DrawCost(GpSpecification specification) =>
        Cost(specification) * (ChainSteps + new ParameterLayout(specification, false).Lower.Length);

    /// <summary>
    /// Whether the nugget is most of the first candidate's error, in runs enough to show how it varies.
    /// </summary>
    private bool ShowsNoise()
    {
        GpStructure first = Suiting(GpStructure.All[0]);
        if (
            Design.Count < RunsPerNuggetSlope * Math.Max(Design.Inputs.Length, 2)
            || first.Specification(Design, context.Options) is not { FitNugget: true, IsVecchia: false }
        )
            return false;
        GpFit fit = (modes[first] = Search(first)).Plain!;
        return fit.Gp.SignalVariance * fit.Gp.Nugget > fit.LeftOut.Variance.Average() / 2;
    }

    private IEnumerable<GpStructure> Affordable()
    {
        GpStructure[] required = [.. GpStructure.All.Take(Fewest).Select(Suiting)];
        double spent = 0;
        foreach (GpStructure structure in GpStructure.All.Select(Suiting).Distinct())
        {
            GpSpecification specification = structure.Specification(Design, context.Options);
            int parameters = new ParameterLayout(specification, false).Lower.Length;
            if (structure.Ridges > 0 && Runs.Values.Distinct().Count() < RunsPerParameter * parameters)
                continue;
            bool isSettled = Design.Count >= GpFit.RunsToSettle * parameters;
            if (structure.IsAnova && !isSettled && DrawCost(specification) > Budget)
                continue;
            spent += SearchSteps * Cost(specification);
            if (spent <= Budget || required.Contains(structure))
                yield return structure;
        }
    }

    private Candidate Search(GpStructure structure)
    {
        GpSpecification specification = structure.Specification(Design, context.Options) with
        {
            NuggetVaries = nuggetVaries,
        };
        string name = target.Named(structure.Name(specification));
        Candidate? simpler = structure.Parent is { } form ? modes[Suiting(form)] : null;
        GpFit? parent = simpler?.Plain;
        if (structure.Ridges > 0)
            specification = specification with { WarpedAxes = simpler!.Specification!.WarpedAxes };
        GpFit? warm = (target.EarlierNamed(name) ?? modes.GetValueOrDefault(structure))?.Plain;
        GpFit Ridged() => parent! with { Gp = RidgeStart.From(parent.Gp, structure.Ridges) };
        GpFit fit =
            warm is not null ? warm.Refit(specification, Runs, context.Workers, GpFitter.WarmSteps)
            : structure.Ridges > 0 ? Ridged().Refit(specification, Runs, context.Workers)
            : GpFit.Search(specification, Runs, context.Workers, parent is null ? [] : [parent]);
        if (
            structure is { Ridges: 0, WarpsInputs: true }
            && WarpSupport.Restrain(specification, Runs, fit, parent!, context.Workers) is { } supported
        )
            (specification, fit) = (supported, parent!.Refit(supported, Runs, context.Workers));
        return censoring.Complete(name, [fit], 1, context.Random) with { Plain = fit, Specification = specification };
    }

    private IEnumerable<Candidate> Drawable(IEnumerable<Candidate> promising)
    {
        double left = Budget;
        foreach (Candidate mode in promising.Where(mode => !mode.Specification!.IsVecchia))
        {
            double cost = DrawCost(mode.Specification!);
            if (cost > left)
                continue;
            left -= cost;
            yield return mode;
        }
    }

    private bool IsSettled(Candidate mode) => Design.Count >= GpFit.RunsToSettle * mode.Plain!.Parameters.Length;

    /// <summary>
    /// Its variances, and its errors on runs left out, allow for the parameters having been fitted to those runs.
    /// </summary>
    private Candidate Inflate(Candidate mode)
    {
        GpFit fit = mode.Plain!;
        GaussianProcess inflated = fit.WithInflatedVariance(mode.Specification!);
        return censoring.Complete(mode.Name, [fit with { Gp = inflated }], Censoring.Draws, context.Random) with
        {
            Plain = fit,
            Optimism = inflated.SignalVariance / fit.Gp.SignalVariance,
        };
    }

    private Candidate Draw(Candidate mode, int count)
    {
        Rng random = context.Random.Branch(mode.Name);
        GpFit[] draws = mode.Plain!.Sample(mode.Specification!, Runs, count, random, context.Workers);
        return censoring.Complete(mode.Name, draws, count, context.Random) with { Plain = mode.Plain };
    }
}
