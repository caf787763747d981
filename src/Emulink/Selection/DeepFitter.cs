using Emulink.Deep;
using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Selection;

/// <summary>
/// One output of a deep GP: its values on the scale that the chain sees, and the plain GP that its lengthscale starts
/// from.
/// </summary>
internal sealed record DeepTarget(Target Target, ScaledValues Scaled, Candidate Guide);

/// <summary>Fits a deep GP to numbers that are known at the same points and share its hidden layers.</summary>
internal sealed class DeepFitter(string name, DeepSpecification specification, DeepTarget[] targets, FitContext context)
{
    // The paper's settings.
    public const double Nugget = 1e-6;
    public const int Imputations = 10;
    private const int Iterations = 500;

    private const int MostRestarts = 2;
    private const int WarmIterations = 20;

    /// <summary>The deep GP of <c>--emulator dgp</c>.</summary>
    public static ComponentFit[] Fit(Target[] targets, FitContext context)
    {
        FitContext guiding = context with { Options = context.Options with { Nugget = null } };
        DeepTarget[] guided = context.Workers.Map(targets.Length, k => new DeepTarget(
            targets[k],
            targets[k].Scale(toUnitRange: false),
            GpFitter.Fit(targets[k], guiding, deep: true)
        ));
        DeepSpecification specification = Specification(targets[0].Design, context.Options);
        Candidate[] fits = new DeepFitter(Name(specification), specification, guided, context).Train();
        string chosenBy =
            context.Options.Restarts > 1
                ? $"the best of {context.Options.Restarts} trainings on {targets[0].ChosenBy}"
                : "";
        return
        [
            .. fits.Select((fit, k) => ComponentFit.Of(fit, chosenBy) with { Candidates = [fit, guided[k].Guide] }),
        ];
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
            : Arrays.Filled((options.Layers ?? 2) - 1, design.Inputs.Length);
        GpSpecification inputs = design.Specification(options, KernelFamily.SquaredExponential, Nugget, deep: true);
        return new(inputs, widths, options.Iterations ?? iterations, options.Imputations ?? Imputations)
        {
            FixParameters = options.FixParameters ?? false,
        };
    }

    /// <summary>
    /// Trains as often as the options ask, and keeps the best. With <paramref name="persist"/>, a chain that collapses
    /// is started again.
    /// </summary>
    public Candidate[] Train(bool persist = true)
    {
        Node[]? earlier = EarlierNodes();
        int trainings = earlier is null ? context.Options.Restarts ?? 1 : 1;
        Candidate[][] trained = context.Workers.Map(trainings, t =>
        {
            FitContext own = context.Part(t, 1.0 / trainings);
            Candidate[] best = TrainOnce(own, earlier);
            int restarts = 0;
            while (persist && restarts < MostRestarts && best.Any(fit => fit.HasCollapsed))
            {
                restarts++;
                Candidate[] again = TrainOnce(own.Part(-restarts, 0), null);
                if (!again.Any(fit => fit.HasCollapsed) || Loss(again, validated: false) < Loss(best, validated: false))
                    best = again;
            }

            return Array.ConvertAll(best, fit => fit with { Restarts = restarts });
        });
        return trainings == 1 ? trained[0] : trained.MinBy(fits => Loss(fits, validated: true))!;
    }

    /// <summary>The last state of an earlier chain, if it had the same outputs and shape.</summary>
    private Node[]? EarlierNodes()
    {
        Node[] nodes =
        [
            .. targets
                .Select(one => one.Target.EarlierNamed(name)?.Component.Imputations[^1].Latents[0])
                .OfType<Node>(),
        ];
        bool suits =
            nodes.Length == targets.Length
            && nodes.All(node => node.Parents == nodes[0].Parents && node.Parents.Length == specification.Widths[^1]);
        return suits ? nodes : null;
    }

    private Candidate[] TrainOnce(FitContext own, Node[]? earlier)
    {
        DesignPoints design = targets[0].Target.Design;
        DeepSpecification chosen = earlier is null
            ? specification
            : specification with
            {
                Iterations = Math.Min(specification.Iterations, WarmIterations),
                FixParameters = false,
            };
        DeepRuns runs = new(design.Inputs, design.Features, Array.ConvertAll(targets, one => one.Scaled.Values));
        double Shortest(DeepTarget one) =>
            one
                .Guide.Plain!.Gp.Lengthscales.Select((length, d) => length * (specification.Inputs.Weights?[d] ?? 1))
                .Min();
        StochasticEm chain = new(chosen, runs, Array.ConvertAll(targets, Shortest), earlier, own.Random, own.Workers);
        DeepFit fit = DeepFit.Train(chosen, chain, own.Advance, own.Workers.Cancellation);
        return [.. targets.Select((one, k) => Candidate.Of(name, fit, k, one.Scaled.Units, own.Workers))];
    }

    /// <summary>The worst output's mean squared error, over its variance.</summary>
    private double Loss(Candidate[] fits, bool validated) =>
        targets
            .Zip(fits, (one, fit) =>
            {
                Target target = validated ? one.Target : one.Target with { Validation = null };
                return Candidate.SquaredError(target.Check(fit), target.Truth)
                    / Statistics.Square(Statistics.MeanAndSd(target.Values).Sd);
            })
            .Max();
}
