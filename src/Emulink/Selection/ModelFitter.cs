using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Selection;

/// <summary>
/// Fits one model to its own runs: splits its outputs into components, and hands each to the fitter for its kind.
/// </summary>
internal sealed class ModelFitter
{
    private readonly ModelRuns runs;
    private readonly FitContext context;

    public ModelFitter(ModelRuns runs, Workers workers)
    {
        this.runs = runs;
        context = new(runs.Model.Options, new(runs.Model.Options.Seed ?? FitOptions.DefaultSeed), workers, _ => { });
        CheckMemory(runs.Outputs.Count);
    }

    /// <summary>The rough cost of the fit, for progress.</summary>
    public double Work =>
        1
        + runs.Outputs.Sum(output =>
            Statistics.Square(Math.Min(output.Design.Count, 300)) * (runs.Features.Length + 4)
        );

    private EmulatorKind Kind => context.Options.Kind ?? EmulatorKind.Auto;

    /// <summary>For a fold of cross-validation: other runs, with the scaling, kinds and classes of a fit.</summary>
    public static ModelFitter Like(FittedModel fit, Table runs, Workers workers)
    {
        Model model = fit.Model with { Runs = runs, Outputs = [.. fit.Emulator.Outputs.Select(one => one.Output)] };
        return new(new(model, workers, _ => null, like: fit.Emulator), workers);
    }

    /// <summary>
    /// With <paramref name="earlier"/>, a fit of the same model to fewer runs, each candidate goes on from where it
    /// was. With <paramref name="shortlists"/>, <c>auto</c> runs few chains but those named for each number.
    /// </summary>
    public FittedModel Fit(Action<double> advance, FittedModel? earlier = null, string[][]? shortlists = null)
    {
        FieldBasis?[] bases = context.Workers.Map(runs.Outputs.Count, o => BasisOf(runs.Outputs[o]));
        Candidate[]?[]? warm = (earlier?.WarmStart as WarmStart)?.Candidates;
        Part[] parts = [.. bases.SelectMany((basis, o) => PartsOf(o, basis, warm?[o], shortlists?[o]))];
        CheckMemory(parts.Sum(part => Math.Max(1, runs.Outputs[part.Output].Runs.Classes.Length)));

        // Under dgp, the numbers that are known at the same points share one chain.
        object Chain(Part part) => Kind == EmulatorKind.Dgp && part.Target is not null ? part.Target.Design : part;
        Part[][] groups = [.. parts.GroupBy(Chain).Select(group => group.ToArray())];
        ComponentFit[][] fitted = context.Workers.Map(groups.Length, g =>
        {
            FitContext own = (context with { Advance = advance }).Part(
                groups[g].Min(part => part.Fingerprint),
                (double)groups[g].Length / parts.Length
            );
            return FitGroup(groups[g], own, parts.Length);
        });
        advance(parts.Length == 0 ? 1 : 0);
        ILookup<int, ComponentFit> fits = groups
            .SelectMany((group, g) => group.Zip(fitted[g]))
            .ToLookup(pair => pair.First.Output, pair => pair.Second);
        return Assemble([.. bases.Select((_, o) => fits[o].ToArray())], bases);
    }

    private static OutputReport Report(KnownOutput output, ComponentFit[] fits) =>
        new(
            output.Runs.Rows.Length,
            output.Design.Count,
            fits.Select(fit => fit.Component.Imputations.Length).DefaultIfEmpty(1).Max(),
            fits.FirstOrDefault()?.ChosenBy ?? "",
            fits.FirstOrDefault()?.Reports ?? []
        );

    private void CheckMemory(int components) =>
        MemoryCheck.BeforeFitting(runs.Model, runs.Fullest, components, context.Workers.Threads, MemoryCheck.Available);

    private FieldBasis? BasisOf(KnownOutput output) =>
        output.Runs.Output.Variable is FieldVariable
            ? FieldFitter.Basis(Arrays.Transpose(output.Runs.Columns), output.Design, context)
            : null;

    private FittedModel Assemble(ComponentFit[][] fits, FieldBasis?[] bases)
    {
        FittedOutput Fitted(KnownOutput output, int o) =>
            new(output.Runs.Output, [.. fits[o].Select(fit => fit.Component)], output.Runs.Classes, bases[o]);
        FittedOutput[] outputs = [.. runs.Outputs.Select(Fitted)];
        Model declared = runs.Model with { Simulator = null, Uses = [] };
        IEnumerable<string> collapsed = outputs
            .Where((_, o) => fits[o].FirstOrDefault()?.HasCollapsed == true)
            .Select(output =>
                $"the deep GP takes much of '{output.Output.Name}' for noise, though it was trained afresh, "
                + $"so its runs say little about each other. Add runs, or leave the kind of emulator to auto."
            );
        OutputReport[] reports = [.. runs.Outputs.Zip(fits, Report)];
        return new(declared, new(runs.Encodings, outputs), reports, [.. runs.Warnings, .. collapsed])
        {
            Findings = runs.Findings,
            WarmStart = new WarmStart(Array.ConvertAll(fits, own => own.FirstOrDefault()?.Candidates)),
        };
    }

    private IEnumerable<Part> PartsOf(int index, FieldBasis? basis, Candidate[]? earlier, string[]? shortlist)
    {
        (OutputRuns own, DesignPoints design) = runs.Outputs[index];
        if (own.Output.Variable.IsStochastic)
            return [new(index, design.Means(own.Columns[0]), null)];

        // A field's basis changes with its runs, so its components start afresh.
        double[][] Numbers(OutputRuns from) =>
            own.Output.IsLogScaled && !own.IsConstant
                ? [Array.ConvertAll(from.Columns[0], Math.Log)]
                : basis?.Project(from.Columns) ?? from.Columns;
        ValidationRuns[]? checks = null;
        if (
            runs.ValidationFeatures is { } features
            && own.Output.TableColumns.All(runs.Model.Validation!.Has)
            && own.Output.RunsIn(runs.Model.Validation) is { Rows.Length: > 0 } check
        )
            checks = Array.ConvertAll(Numbers(check), values => new ValidationRuns(
                Array.ConvertAll(features, column => column.At(check.Rows)),
                values.At(check.Rows)
            ));
        Target TargetOf(double[] values, int k) =>
            basis is null
                ? new(design, values, checks?[k], earlier) { Shortlist = shortlist }
                : new(design, values, checks?[k]) { IsCoefficient = true };
        Part PartOf(double[] values, int k) =>
            new(index, values, values.AsSpan().ContainsAnyExcept(values[0]) ? TargetOf(values, k) : null);
        return Numbers(own).Select(design.Means).Select(PartOf);
    }

    private ComponentFit[] FitGroup(Part[] group, FitContext own, int siblings)
    {
        (OutputRuns known, DesignPoints design) = runs.Outputs[group[0].Output];
        Variable variable = known.Output.Variable;
        Target? target = group[0].Target;
        if (target is not null && Kind == EmulatorKind.Dgp)
        {
            ComponentFit[] deep = DeepFitter.Fit([.. group.Select(part => part.Target!)], own);
            return [.. group.Zip(deep, (part, fit) => InUnits(runs.Outputs[part.Output].Runs.Output, fit))];
        }

        if (target is not null)
            return [InUnits(known.Output, FitSmooth(known.Output, target, own, siblings))];
        if (variable.IsStochastic && !known.IsConstant && design.Count > 1)
            return [new LatentGpFitter(design, known.Columns[0], own).Fit(variable.Likelihoods(known))];
        double constant =
            variable.IsStochastic || known.Output.IsLogScaled ? known.Columns[0][known.Rows[0]] : group[0].Values[0];
        own.Advance(1);
        return [ComponentFit.Constant(variable.Constant(known, constant))];
    }

    private ComponentFit FitSmooth(Output output, Target target, FitContext own, int siblings)
    {
        bool isAuto = Kind == EmulatorKind.Auto;
        if (!output.IsLogScaled)
            target = target with { Floor = Floor.Of(output, target, guesses: isAuto) };
        if (!isAuto)
            return GpFitter.Best(target, own);
        ComponentFit fit = AutoFitter.Fit(target, own, siblings);
        return output is { IsLogScaled: false, Least: null or < 0 } ? Positivity.Apply(fit, target) : fit;
    }

    /// <summary>An output on a log scale was fitted by its logarithm.</summary>
    private static ComponentFit InUnits(Output output, ComponentFit fit) =>
        output.IsLogScaled ? fit.With((units, _) => units.Exponentiated()) : fit;

    /// <summary>
    /// One number or class to fit, with its mean at each point. Only a smooth number that varies has a target.
    /// </summary>
    private sealed record Part(int Output, double[] Values, Target? Target)
    {
        /// <summary>
        /// Labels its random numbers, so that no two outputs or models share them. It comes from the standardised
        /// values, and so does not depend on names, units, or the order of rows and columns.
        /// </summary>
        public long Fingerprint
        {
            get
            {
                (double mean, double sd) = Statistics.MeanAndSd(Values);
                return Values.Aggregate(0L, (hash, value) =>
                    (hash * 1_000_003) + (sd > 0 ? (long)Math.Round(1024 * (value - mean) / sd) : 0)
                );
            }
        }
    }

    /// <summary>By output, the candidates of its first component.</summary>
    private sealed record WarmStart(Candidate[]?[] Candidates) : IWarmStart;
}
