using Emulink.Analysis;

namespace Emulink;

/// <summary>The questions that an emulator answers about its whole network. Each answer allows for the emulator's own uncertainty.</summary>
public static class Analyst
{
    /// <summary>How every output varies when the inputs vary as declared, and how much of that is due to the inputs, to noise and to each emulator.</summary>
    public static Propagation Propagate(this Emulator emulator, PropagateOptions? options = null, IProgress<Progress>? progress = null, CancellationToken cancellation = default) =>
        Propagator.Run(emulator, options ?? new(), new(progress, "Propagating"), cancellation);

    /// <summary>Which inputs drive the outputs when they vary as declared: Sobol indices and main-effect curves.</summary>
    public static Sensitivity Sensitivity(this Emulator emulator, SensitivityOptions? options = null, IProgress<Progress>? progress = null, CancellationToken cancellation = default) =>
        new SobolStudy(emulator, options ?? new()).Run(new(progress, "Measuring sensitivity"), cancellation);
}
