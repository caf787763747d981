using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Selection;

/// <summary>One output's runs, and the distinct points at which it is known.</summary>
internal sealed record KnownOutput(OutputRuns Runs, DesignPoints Design);

/// <summary>
/// One model's runs, read, checked and encoded, so that every fault in them shows before any fitting starts.
/// </summary>
internal sealed class ModelRuns
{
    public const int FewestPoints = 2;

    /// <summary>
    /// Results at one point that differ by less than this share of the output's standard deviation differ only by
    /// rounding.
    /// </summary>
    private const double Rounding = 1e-7;

    private readonly List<string> warnings = [];
    private readonly List<KnownOutput> outputs = [];

    /// <param name="model">The model.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="sent">Gives the basis of each field that an earlier model feeds it.</param>
    /// <param name="like">For a fold of cross-validation, the fit whose scaling and classes it takes.</param>
    /// <param name="isFed">Tells the inputs that an earlier model feeds.</param>
    /// <param name="correlated">The inputs that are declared to go together.</param>
    public ModelRuns(
        Model model,
        Workers workers,
        Func<Input, FieldBasis?> sent,
        ModelEmulator? like = null,
        Func<Input, bool>? isFed = null,
        string[]? correlated = null
    )
    {
        Model = model;
        Guard.That(
            model.Runs.RowCount > 0,
            $"{Source}: model '{model.Name}' has no runs, and needs at least {FewestPoints}. Add runs, or let "
                + $"design make them."
        );
        EncodingContext ContextOf(Input input) =>
            new(sent(input), workers, warnings.Add) { IsFed = isFed?.Invoke(input) == true };
        Encodings = like?.Inputs
            ?? [.. model.Inputs.Select(one => one.Variable.Encode(one, model.Runs, ContextOf(one)))];
        Features = InputEncoding.Features(model.Runs, Encodings);
        ValidationFeatures = model.Validation is { RowCount: > 0 } validation
            ? InputEncoding.Features(validation, Encodings)
            : null;
        WarnOfConstantInputs();
        foreach ((int o, Output output) in model.Outputs.Index())
            outputs.Add(Read(output.RunsIn(model.Runs, like?.Outputs[o].Classes), like is null ? FewestPoints : 1));

        IEnumerable<Input> numbers = model.Inputs.Where(input =>
            input.Variable.IsNumber && isFed?.Invoke(input) != true
        );
        string[] free = [.. numbers.Select(input => input.Name).Except(correlated ?? [])];
        Findings =
        [
            .. new[] { DesignFaults.OneAtATime(Fullest, Encodings), DesignFaults.TooFewRuns(Fullest) }
                .Concat(like is null ? Slips(free) : [])
                .OfType<string>(),
        ];
        warnings.AddRange(Findings);
        if (like is null)
            warnings.AddRange(
                outputs.Select(output => Cliffs.Find(output.Runs, output.Design, model.Runs)).OfType<string>().Take(1)
            );
    }

    public Model Model { get; }

    public InputEncoding[] Encodings { get; }

    /// <summary>A column for each feature, with a value for each run.</summary>
    public double[][] Features { get; }

    public double[][]? ValidationFeatures { get; }

    public IReadOnlyList<KnownOutput> Outputs => outputs;

    /// <summary>The points of the output that is known at the most.</summary>
    public DesignPoints Fullest => outputs.MaxBy(output => output.Design.Count)!.Design;

    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>Those of the warnings that bear on any answer.</summary>
    public string[] Findings { get; }

    private string Source => Model.Runs.Origin?.File ?? Model.Origin ?? "The runs";

    private IEnumerable<string> Categories =>
        Model
            .Inputs.Where(input => input.IsCategory)
            .Select(input => input.Name)
            .Concat(Model.Outputs.Where(output => output.Variable.IsText).Select(output => output.Name));

    /// <summary>A row that repeats another's inputs with a different result, or -1.</summary>
    private static int FirstReplicate(OutputRuns runs, DesignPoints design)
    {
        double[] column = runs.Columns[0];
        double rounding = Rounding * Statistics.MeanAndSd(column.At(runs.Rows)).Sd;
        bool Differ(int[] rows) => rows.Length > 1 && column.At(rows).Max() - column.At(rows).Min() > rounding;
        return design.Rows.Where(Differ).Select(rows => rows.Order().ElementAt(1)).DefaultIfEmpty(-1).Min();
    }

    private IEnumerable<string?> Slips(string[] free) =>
        [
            .. outputs.Select(output => RunChecks.Outlier(output.Runs, Model.Runs)),
            .. outputs.Select(output => RunChecks.BeyondBounds(output.Runs, Model.Runs)),
            .. Categories.SelectMany(name => RunChecks.Respellings(name, Model.Runs)),
            .. Categories.Select(name => RunChecks.LoneClasses(name, Model.Runs)),
            .. Model.Inputs.Select(input => RunChecks.Seed(input, Model.Runs)),
            RunChecks.Tie(free, Model.Runs),
        ];

    private void WarnOfConstantInputs()
    {
        static bool IsConstant(InputEncoding encoding) => encoding.IsNumber && encoding.Least[0] == encoding.Most[0];
        string[] constant = [.. Encodings.Where(IsConstant).Select(encoding => encoding.Input.Name)];
        if (constant.Length > 0)
            warnings.Add(
                $"every run has the same {Spelling.List(constant)}, so the effect of "
                    + $"{(constant.Length == 1 ? "that constant input" : "those constant inputs")} is unknown "
                    + $"and is taken as none."
            );
    }

    private void CheckLogScale(Output output)
    {
        Guard.That(output.Kind == OutputKind.Smooth, $"'{output.Name}' is on a log scale. {Output.LogScaleAdvice}");
        foreach (
            Table table in new[] { Model.Runs, Model.Validation }.OfType<Table>().Where(one => one.Has(output.Name))
        )
        {
            double[] values = output.RunsIn(table).Columns[0];
            int row = Array.FindIndex(values, value => double.IsFinite(value) && value <= 0);
            Guard.That(
                row < 0,
                $"{table.Where(row)}: '{output.Name}' is on a log scale, so its runs must lie above 0, but this is "
                    + $"{values[row]}. If it can be 0, declare that as a bound in place of the log scale."
            );
        }
    }

    private KnownOutput Read(OutputRuns runs, int fewest)
    {
        string name = runs.Output.Name;
        DesignPoints design = outputs.Find(other => other.Runs.Rows.AsSpan().SequenceEqual(runs.Rows))?.Design
            ?? DesignPoints.Of(Features, Encodings, runs.Rows);
        Guard.That(
            design.Count >= fewest,
            $"{Source}: model '{Model.Name}' needs runs at {FewestPoints} or more different points to emulate "
                + $"'{name}', and has {design.Count}. Add runs; about ten for each input is a good start."
        );
        if (runs.Output.IsLogScaled)
            CheckLogScale(runs.Output);
        int[] lacking = [.. Model.Runs.Positions.Except(runs.Rows)];
        int[] partial = Array.FindAll(lacking, row => runs.Columns.Any(column => double.IsFinite(column[row])));
        int[] failed = [.. lacking.Except(partial)];
        if (partial.Length > 0)
            warnings.Add(RunChecks.Incomplete(runs, partial, Model.Runs));
        if (failed.Length > 0)
            warnings.Add(
                $"{Spelling.Count(failed.Length, "run")} with no value of '{name}' "
                    + $"{(failed.Length == 1 ? "is" : "are")} left out for that output (the first: "
                    + $"{Model.Runs.Where(failed[0])})."
            );
        if (runs.IsConstant)
        {
            warnings.Add(
                $"'{name}' is constant: it is the same in every run, so it is predicted as that with no uncertainty."
            );
        }
        else if (runs.Output.Variable is NumberVariable && FirstReplicate(runs, design) is >= 0 and int row)
        {
            Guard.That(
                !runs.Output.IsLogScaled,
                $"{Model.Runs.Where(row)}: runs at the same inputs give different values of '{name}', so it is noisy. "
                    + $"{Output.LogScaleAdvice}"
            );
            warnings.Add(
                $"runs at the same inputs give different values of '{name}' (the first: "
                    + $"{Model.Runs.Where(row)}), so they are taken as replicates and it is fitted as noisy."
            );
            runs = runs with { Output = runs.Output with { Kind = OutputKind.Noisy } };
        }

        return new(runs, design);
    }
}
