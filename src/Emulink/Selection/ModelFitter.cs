using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Fits one model to its own runs: from the table to sites and targets, and each of those to the fitter for its kind.
/// </summary>
internal sealed class ModelFitter
{
    public const int FewestPoints = 2;

    private readonly Model model;
    private readonly FitContext context;
    private readonly List<string> warnings = [];
    private readonly InputEncoding[] encodings;
    private readonly double[][] features;
    private readonly double[][]? checkFeatures;
    private readonly (OutputRuns Runs, DesignPoints Design)[] outputs;

    /// <summary>
    /// Reads and checks the runs, so that every fault in them shows before any fitting starts. <paramref name="sent"/>
    /// gives the basis of each field that an earlier model feeds it. With <paramref name="like"/>, the scaling and the
    /// classes are taken from that fit.
    /// </summary>
    public ModelFitter(Model model, Workers workers, Func<Input, FieldBasis?> sent, ModelEmulator? like = null)
    {
        Guard.That(
            model.Runs.RowCount > 0,
            $"{Source(model)}: model '{model.Name}' has no runs, and needs at least {FewestPoints}. "
                + $"Add runs, or let design make them."
        );
        this.model = model;
        context = new(model.Options, new(model.Options.Seed ?? FitOptions.DefaultSeed), workers, _ => { });
        encodings = like?.Inputs
            ??
            [
                .. model.Inputs.Select(input =>
                    FeatureEncoder.Encode(input, model.Runs, sent(input), workers, warnings.Add)
                ),
            ];
        features = FeatureEncoder.Of(model.Runs, encodings);
        checkFeatures = model.Validation is { RowCount: > 0 } validation
            ? FeatureEncoder.Of(validation, encodings)
            : null;
        string[] constant =
        [
            .. encodings
                .Where(encoding => encoding.IsNumber && encoding.Least[0] == encoding.Most[0])
                .Select(encoding => encoding.Input.Name),
        ];
        if (constant.Length > 0)
            warnings.Add(
                $"every run has the same {Spelling.List(constant)}, so the effect of "
                    + $"{(constant.Length == 1 ? "that constant input" : "those constant inputs")} is unknown and "
                    + $"is taken as none."
            );
        outputs = new (OutputRuns, DesignPoints)[model.Outputs.Count];
        for (int o = 0; o < outputs.Length; o++)
            outputs[o] = Prepare(
                OutputRuns.Read(model.Runs, model.Outputs[o], like?.Outputs[o].Classes),
                o,
                isFold: like is not null
            );
        MemoryCheck.Check(model, outputs.Max(output => output.Design.Count), features.Length, workers.Threads);
    }

    /// <summary>The rough cost of the fit, for progress.</summary>
    public double Work =>
        outputs.Sum(output => Math.Pow(Math.Min(output.Design.Count, 300), 2) * (features.Length + 4)) + 1;

    /// <summary>
    /// With <paramref name="earlier"/>, a fit of the same model to fewer runs, each candidate goes on from where it
    /// was.
    /// </summary>
    public FittedModel Fit(Action<double> advance, FittedModel? earlier = null)
    {
        Workers workers = context.Workers;
        FieldBasis?[] bases = workers.Map(outputs.Length, o =>
            outputs[o].Runs.Output.Kind == OutputKind.Field
                ? FieldFitter.Basis(FeatureEncoder.Transpose(outputs[o].Runs.Columns), outputs[o].Design, context)
                : null
        );
        Component[] components =
        [
            .. outputs.SelectMany((output, o) => Components(o, bases[o], earlier?.Candidates?[o])),
        ];

        // Under dgp, the numbers that are known at the same sites share one chain.
        bool deep = model.Options.Kind == EmulatorKind.Dgp;
        Component[][] groups =
        [
            .. components
                .GroupBy(component =>
                    deep && component.Target is not null ? (object)component.Target.Design : component
                )
                .Select(group => group.ToArray()),
        ];
        ComponentFit[][] fitted = workers.Map(groups.Length, g =>
            FitGroup(
                groups[g],
                (context with { Advance = advance }).Part(0, (double)groups[g].Length / components.Length),
                components.Length
            )
        );
        ILookup<int, ComponentFit> fits = groups
            .SelectMany((group, g) => group.Zip(fitted[g]))
            .ToLookup(pair => pair.First.Output, pair => pair.Second);
        advance(components.Length == 0 ? 1 : 0);

        FittedOutput[] made =
        [
            .. outputs.Select(
                (output, o) =>
                    new FittedOutput(
                        output.Runs.Output,
                        [.. fits[o].Select(fit => fit.Imputations)],
                        output.Runs.Classes,
                        bases[o]
                    )
            ),
        ];
        OutputReport[] reports =
        [
            .. outputs.Select(
                (output, o) =>
                    new OutputReport(
                        output.Runs.Rows.Length,
                        output.Design.Count,
                        fits[o].FirstOrDefault()?.Basis ?? "",
                        fits[o].FirstOrDefault()?.Reports ?? []
                    )
            ),
        ];
        return new(model with { Simulator = null, Uses = [] }, new(encodings, made), reports, [.. warnings])
        {
            Candidates = [.. outputs.Select((_, o) => fits[o].Select(fit => fit.Candidates).ToArray())],
        };
    }

    private static string Source(Model model) => model.Runs.Origin?.File ?? model.Origin ?? "The runs";

    private (OutputRuns, DesignPoints) Prepare(OutputRuns runs, int index, bool isFold)
    {
        string name = runs.Output.Name;
        int failed = model.Runs.RowCount - runs.Rows.Length;
        DesignPoints design = outputs
            .Take(index)
            .FirstOrDefault(other => other.Runs.Rows.AsSpan().SequenceEqual(runs.Rows))
            .Design
            ?? DesignPoints.Of(features, encodings, runs.Rows);
        Guard.That(
            design.Count >= (isFold ? 1 : FewestPoints),
            $"{Source(model)}: model '{model.Name}' needs runs at {FewestPoints} or more different points "
                + $"to emulate '{name}', and has {design.Count}. "
                + $"Add runs; about ten for each input is a good start."
        );
        if (failed > 0)
            warnings.Add(
                $"{Spelling.Count(failed, "run")} with no value of '{name}' {(failed == 1 ? "is" : "are")} "
                    + $"left out for that output (the first: "
                    + $"{model.Runs.Where(Enumerable.Range(0, model.Runs.RowCount).Except(runs.Rows).First())})."
            );
        if (runs.IsConstant)
        {
            warnings.Add(
                $"'{name}' is constant: it is the same in every run, so it is predicted as that with no uncertainty."
            );
        }
        else if (runs.Output.Kind == OutputKind.Smooth && runs.FirstReplicate(design) is >= 0 and int row)
        {
            warnings.Add(
                $"runs at the same inputs give different values of '{name}' (the first: "
                    + $"{model.Runs.Where(row)}), so they are taken as replicates and it is fitted as noisy."
            );
            runs = runs with { Output = runs.Output with { Kind = OutputKind.Noisy } };
        }

        return (runs, design);
    }

    private IEnumerable<Component> Components(int o, FieldBasis? basis, Candidate[][]? earlier)
    {
        (OutputRuns runs, DesignPoints design) = outputs[o];
        if (runs.Output.Kind is not (OutputKind.Smooth or OutputKind.Field))
            return [new(o, null, null)];
        OutputRuns? check =
            checkFeatures is not null
            && runs.Output.TableColumns.All(model.Validation!.Has)
            && OutputRuns.Read(model.Validation, runs.Output) is { Rows.Length: > 0 } read
                ? read
                : null;
        double[][] Numbers(OutputRuns from) =>
            basis is null ? from.Columns : FeatureEncoder.Project(basis, from.Columns);
        (double[][]? checks, double[][]? at) = check is null
            ? (null, null)
            : (Numbers(check), Array.ConvertAll(checkFeatures!, column => column.At(check.Rows)));
        return Numbers(runs)
            .Select(design.Means)
            .Select(
                (values, k) =>
                    values.AsSpan().ContainsAnyExcept(values[0])
                        ? new Component(
                            o,
                            new(
                                design,
                                values,
                                at,
                                checks?[k].At(check!.Rows),
                                basis is null ? earlier?.FirstOrDefault() : null
                            ),
                            null
                        )
                        : new(o, null, values[0])
            );
    }

    private ComponentFit[] FitGroup(Component[] group, FitContext part, int components)
    {
        Component first = group[0];
        EmulatorKind kind = model.Options.Kind ?? EmulatorKind.Auto;
        if (first.Target is not null && kind != EmulatorKind.Gp)
            return kind == EmulatorKind.Dgp
                ? DeepFitter.Fit([.. group.Select(component => component.Target!)], part)
                : [AutoFitter.Fit(first.Target, part, components)];
        (OutputRuns runs, DesignPoints design) = outputs[first.Output];
        if (first.Target is null && first.Constant is null && !runs.IsConstant && design.Count > 1)
            return [LatentGpFitter.Fit(Likelihoods(runs), design, runs.Columns[0], part)];
        double value = first.Constant ?? runs.Columns[0][runs.Rows[0]];
        ComponentFit fit = first.Target is not null
            ? ComponentFit.Of(GpFitter.Fit(first.Target, part))
            : ComponentFit.Constant(
                runs.Output.Kind == OutputKind.Category
                    ? new FixedClassLikelihood(runs.Classes.Length, (int)value)
                    : new DeterministicLikelihood(value, 0)
            );
        part.Advance(1);
        return [fit];
    }

    private static StochasticLikelihood[] Likelihoods(OutputRuns runs)
    {
        double[] values = DesignPoints.Sorted(runs.Columns[0], runs.Rows);
        (double mean, double sd) = Statistics.MeanAndSd(values);
        return runs.Output.Kind switch
        {
            OutputKind.Count => LatentGpFitter.Counts(runs.Output.Family, hasZeros: values[0] == 0),
            OutputKind.Category => [new CategoricalLikelihood(runs.Classes.Length)],
            _ => [new GaussianLikelihood(mean, sd)],
        };
    }

    /// <summary>
    /// One number or class to fit: a smooth target, a constant, or with neither an output with a likelihood.
    /// </summary>
    private sealed class Component(int output, Target? target, double? constant)
    {
        public int Output => output;

        public Target? Target => target;

        public double? Constant => constant;
    }
}
