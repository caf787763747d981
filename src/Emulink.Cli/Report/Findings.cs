using System.Numerics;

namespace Emulink.Cli.Report;

/// <summary>An emulator, and how to compute with it.</summary>
internal sealed record Subject(
    Emulator Emulator,
    ComputeOptions Options,
    IProgress<Progress> Progress,
    CancellationToken Cancellation
)
{
    /// <summary>The numbers that one prediction gives.</summary>
    public int Width => Emulator.Outputs.Sum(output => output.TableColumns.Count);
}

/// <summary>A result, or the sentence that says why there is none.</summary>
internal sealed record Attempt<T>(T? Value, string Obstacle = "")
    where T : class;

/// <summary>All that a report computes, thinned where an emulator is large. The sections only draw it.</summary>
internal sealed class Findings
{
    private const int MostTargets = 8,
        FewestTestRuns = 100,
        MostTestCells = 1_000_000;

    public Findings(Subject subject, Table? test, bool crossValidateAll)
    {
        Emulator emulator = subject.Emulator;
        Emulator = emulator;
        Description = emulator.Describe();
        TestRuns = test?.RowCount;
        Targets =
        [
            .. emulator.Targets.Take(MostTargets).Select(name => emulator.Outputs.First(output => output.Name == name)),
        ];

        test = test?.Rows(Thinning.Positions(test.RowCount, Math.Max(FewestTestRuns, MostTestCells / subject.Width)));
        TestRunsUsed = test?.RowCount;
        subject.Progress.Report(new("Checking", 0));
        Validation = test is null
            ? Try(() => emulator.CrossValidate(subject.Options, subject.Progress, subject.Cancellation))
            : new(emulator.Validate(test, subject.Options, subject.Cancellation));
        Errors = OwnError.Of(subject, Validation.Value, test, crossValidateAll);
        HasQuickErrors = test is not null && !crossValidateAll && Errors.Values.Any(error => error.IsCrossValidated);
        Propagation = Try(() => Propagate(subject));
        Sensitivity = Try(() => SobolIndices(subject, Targets));
        Splits = Propagation.Value is { } propagation ? VarianceSplit.OfTargets(emulator, propagation) : [];
        Slices = Slicer.Cut(subject, Targets, Sensitivity.Value);
    }

    public Emulator Emulator { get; }

    public Description Description { get; }

    /// <summary>The first of the network's outputs, which get pictures of their own.</summary>
    public Output[] Targets { get; }

    public int? TestRuns { get; }

    public int? TestRunsUsed { get; }

    public Attempt<Validation> Validation { get; }

    /// <summary>By model, where it was measured.</summary>
    public Dictionary<string, OwnError> Errors { get; }

    /// <summary>Whether some come from quick cross-validation.</summary>
    public bool HasQuickErrors { get; }

    public Attempt<Propagation> Propagation { get; }

    public Attempt<Sensitivity> Sensitivity { get; }

    /// <summary>For every one of the network's outputs.</summary>
    public Dictionary<string, VarianceSplit> Splits { get; }

    public Slices[] Slices { get; }

    /// <summary>
    /// A model's part of the uncertainty that the emulators add to the network's outputs, or null if they add none.
    /// </summary>
    public double? ShareOf(string model) =>
        Splits.Values.Sum(split => split.Emulator) is > 0 and double all
            ? Splits.Values.Sum(split => split.ByModel[model]) / all
            : null;

    /// <summary>
    /// Catches an analysis that is refused, as with too few runs, so that the rest is still reported.
    /// </summary>
    public static Attempt<T> Try<T>(Func<T> work)
        where T : class
    {
        try
        {
            return new(work());
        }
        catch (InputException obstacle)
        {
            return new(null, obstacle.Message);
        }
    }

    private static Propagation Propagate(Subject subject)
    {
        Emulator emulator = subject.Emulator;

        // Small networks keep the defaults, so that the figures are those of propagate and sensitivity.
        int size =
            subject.Width
            + (emulator.Uses.Length * emulator.Uses.Length)
            + emulator.Inputs.Sum(input => input.TableColumns.Count);
        int? samples = size <= 100 ? null : 1 << BitOperations.Log2((uint)Math.Clamp(1_000_000 / size, 256, 4096));
        PropagateOptions options = new()
        {
            Seed = subject.Options.Seed,
            Threads = subject.Options.Threads,
            Samples = samples,
        };
        return emulator.Propagate(options, subject.Progress, subject.Cancellation);
    }

    private static Sensitivity SobolIndices(Subject subject, Output[] targets)
    {
        SensitivityOptions options = new()
        {
            Seed = subject.Options.Seed,
            Threads = subject.Options.Threads,
            Outputs = [.. targets.Select(output => output.Name)],
        };
        return subject.Emulator.Sensitivity(options, subject.Progress, subject.Cancellation);
    }
}
