using Emulink.Deep;
using Emulink.GaussianProcesses;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>Fits a deep GP to numbers that are known at the same sites and share its hidden layers.</summary>
internal static class DeepFitter
{
    public const double Nugget = 1e-6;
    public const int Imputations = 10;

    private const int Iterations = 500,
        MostRestarts = 2,
        WarmIterations = 20;

    /// <summary>The deep GP of <c>--emulator dgp</c>.</summary>
    public static ComponentFit[] Fit(Target[] targets, FitContext context)
    {
        // A plain GP says where the output lengthscale starts.
        Candidate[] plain = context.Workers.Map(targets.Length, k =>
            GpFitter.Fit(targets[k], context with { Options = context.Options with { Nugget = null } }, deep: true)
        );
        DeepSpecification specification = Specification(targets[0].Design, context.Options);
        (double[] Scaled, DeterministicLikelihood Units)[] scaled = Array.ConvertAll(targets, target =>
            target.Scale(toUnitRange: false)
        );
        Candidate[] fits = Train(Name(specification), specification, targets, scaled, plain, context);
        string basis =
            context.Options.Restarts > 1
                ? $"the best of {context.Options.Restarts} trainings on {targets[0].Basis}"
                : "";
        return [.. fits.Select((fit, k) => ComponentFit.Of(fit, basis) with { Candidates = [fit, plain[k]] })];
    }

    public static string Name(DeepSpecification specification, params string[] traits) =>
        GpFitter.Name($"deep GP of {specification.Widths.Length + 1} layers", specification.Inputs, traits);

    public static DeepSpecification Specification(DesignPoints design, FitOptions options, int iterations = Iterations)
    {
        Guard.That(
            options.Layers is null || options.Widths is null || options.Layers == options.Widths.Count + 1,
            $"A deep GP of {options.Layers} layers has {options.Layers - 1} hidden, but "
                + $"{options.Widths?.Count} widths are given."
        );
        int[] widths = options.Widths is { } given
            ? [.. given]
            : Statistics.Filled((options.Layers ?? 2) - 1, design.Inputs.Length);
        return new(
            design.Specification(options, KernelKind.SquaredExponential, Nugget, deep: true),
            widths,
            options.Iterations ?? iterations,
            options.Imputations ?? Imputations
        )
        {
            FixParameters = options.FixParameters ?? false,
        };
    }

    /// <summary>
    /// Trains as often as the options ask, and keeps the best. With <paramref name="persist"/>, a chain that collapses
    /// is started again.
    /// </summary>
    public static Candidate[] Train(
        string name,
        DeepSpecification specification,
        Target[] targets,
        (double[] Scaled, DeterministicLikelihood Units)[] scaled,
        Candidate[] plain,
        FitContext context,
        bool persist = true
    )
    {
        DesignPoints design = targets[0].Design;
        DeepRuns runs = new(design.Inputs, design.Features, Array.ConvertAll(scaled, column => column.Scaled));
        double[] lengthscales = Array.ConvertAll(plain, fit =>
            fit.Plain!.Gp.Lengthscales.Select((length, d) => length * (specification.Inputs.Weights?[d] ?? 1)).Min()
        );
        double[] variances = Array.ConvertAll(targets, target =>
            Statistics.Square(Statistics.MeanAndSd(target.Values).Sd)
        );
        Node[]? earlier =
        [
            .. targets.Select(target => target.EarlierNamed(name)?.Imputations[^1].Latents[0]).OfType<Node>(),
        ];
        earlier =
            earlier.Length == targets.Length
            && earlier.All(node => node.Parents == earlier[0].Parents)
            && earlier[0].Parents.Length == specification.Widths[^1]
                ? earlier
                : null;

        Candidate[] Once(Rng random, Action<double> advance, Node[]? from)
        {
            DeepSpecification chosen = from is null
                ? specification
                : specification with
                {
                    Iterations = Math.Min(specification.Iterations, WarmIterations),
                    FixParameters = false,
                };
            DeepFit fit = DeepFit.Train(
                chosen,
                new(chosen, runs, lengthscales, from, random, context.Workers),
                advance,
                context.Workers.Cancellation
            );
            return [.. scaled.Select((column, k) => Candidate.Of(name, fit, k, column.Units, context.Workers))];
        }

        double Loss(Candidate[] fits, bool validated) =>
            fits.Select(
                    (fit, k) =>
                        (
                            validated
                                ? targets[k].Check(fit).SquaredError(targets[k].Truth)
                                : fit.SquaredError(targets[k].Values)
                        ) / variances[k]
                )
                .Max();

        int trainings = earlier is null ? context.Options.Restarts ?? 1 : 1;
        Candidate[][] trained = context.Workers.Map(trainings, t =>
        {
            Candidate[] best = Once(
                context.Random.Branch(t),
                ProgressMeter.Part(context.Advance, 1.0 / trainings),
                earlier
            );
            int restarts = 0;
            while (restarts < (persist ? MostRestarts : 0) && best.Any(HasCollapsed))
            {
                Candidate[] again = Once(context.Random.Branch(t).Branch(-++restarts), _ => { }, null);
                best =
                    !again.Any(HasCollapsed) || Loss(again, validated: false) < Loss(best, validated: false)
                        ? again
                        : best;
            }

            return Array.ConvertAll(best, fit => fit with { Restarts = restarts });
        });
        return trainings == 1 ? trained[0] : trained.MinBy(fits => Loss(fits, validated: true))!;
    }

    /// <summary>
    /// A collapsed chain takes the output for noise, for all or part of the time in which it keeps imputations: its
    /// runs say little about each other.
    /// </summary>
    private static bool HasCollapsed(Candidate fit) => fit.Unexplained > 0.1;
}
