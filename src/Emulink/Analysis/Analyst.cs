using Emulink.Analysis;
using Emulink.Evaluation;

namespace Emulink;

/// <summary>
/// The questions that an emulator answers about its whole network. Each answer allows for the emulator's own
/// uncertainty.
/// </summary>
public static class Analyst
{
    /// <summary>
    /// How every output varies when the inputs vary as declared, and how much of that is due to the inputs, to noise
    /// and to each emulator.
    /// </summary>
    public static Propagation Propagate(
        this Emulator emulator,
        PropagateOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    ) => Propagator.Run(Guard.NotNull(emulator), options ?? new(), new(progress, "Propagating"), cancellation);

    /// <summary>
    /// Which inputs drive the outputs when they vary as declared: Sobol indices and main-effect curves.
    /// </summary>
    public static Sensitivity Sensitivity(
        this Emulator emulator,
        SensitivityOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    ) =>
        new SobolStudy(Guard.NotNull(emulator), options ?? new()).Run(
            new(progress, "Measuring sensitivity"),
            cancellation
        );

    /// <summary>
    /// The inputs that agree with observations: posterior draws, with the declared distributions as the prior.
    /// </summary>
    /// <param name="emulator">The emulator.</param>
    /// <param name="observations">
    /// A row for each observation, with the columns <c>output</c> (any output, or a field's column), <c>value</c> (a
    /// number or a class) and <c>sd</c> (its error). An optional column <c>discrepancy</c> is the sd of the gap between
    /// simulator and reality. </param>
    /// <param name="options">Fixed inputs, and how many draws to make.</param>
    /// <param name="progress">Is told how far it has come.</param>
    /// <param name="cancellation">Stops it.</param>
    public static Calibration Calibrate(
        this Emulator emulator,
        Table observations,
        CalibrateOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    ) =>
        Calibrator.Run(
            Guard.NotNull(emulator),
            Guard.NotNull(observations),
            options ?? new(),
            new(progress, "Calibrating"),
            cancellation
        );

    /// <summary>
    /// Which inputs the observations rule out, if not all. The table is as for <see cref="Calibrate"/>.
    /// </summary>
    public static HistoryMatch MatchHistory(
        this Emulator emulator,
        Table observations,
        HistoryMatchOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    ) =>
        HistoryMatcher.Run(
            Guard.NotNull(emulator),
            Guard.NotNull(observations),
            options ?? new(),
            new(progress, "History matching"),
            cancellation
        );

    /// <summary>
    /// The inputs at which an output's predicted mean is least, or greatest, and the runs that are likeliest to find
    /// better.
    /// </summary>
    public static Optimum Optimize(
        this Emulator emulator,
        string output,
        OptimizeOptions? options = null,
        IProgress<Progress>? progress = null,
        CancellationToken cancellation = default
    ) =>
        new Optimizer(Guard.NotNull(emulator), Guard.NotNull(output), options ?? new(), cancellation).Run(
            new(progress, "Optimising")
        );

    /// <summary>
    /// The derivatives of the predicted means and standard deviations by the numeric inputs, at each row. The table
    /// is as for a prediction.
    /// </summary>
    public static Gradients Differentiate(
        this Emulator emulator,
        Table points,
        ComputeOptions? options = null,
        CancellationToken cancellation = default
    ) =>
        new(
            Guard.NotNull(emulator).Evaluator,
            emulator.Program.Outputs,
            Points.From(Guard.NotNull(points), emulator.Inputs),
            new(options?.Threads, cancellation)
        );
}
