using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>Refuses a fit that could not be made, or then used, in the memory that there is.</summary>
internal static class MemoryCheck
{
    /// <summary>A dense matrix of more runs than this has more cells than an array can hold.</summary>
    public const int MostDenseRuns = 40_000;

    public static double Available => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>
    /// <paramref name="components"/> counts each number, each class's latent, and each coefficient of a field.
    /// </summary>
    public static void BeforeFitting(Model model, DesignPoints design, int components, int threads, double available)
    {
        FitOptions options = model.Options;
        EmulatorKind kind = options.Kind ?? EmulatorKind.Auto;
        bool isDeep = kind == EmulatorKind.Dgp;
        GpSpecification gp = design.Specification(options, KernelFamily.SquaredExponential, 0, isDeep);
        int imputations = options.Imputations ?? DeepFitter.Imputations;
        double hidden = options.Widths?.Sum() ?? (((options.Layers ?? 2) - 1) * design.Inputs.Length);
        (double training, double kept) = kind switch
        {
            EmulatorKind.Dgp => (hidden + components + 1, (hidden + components) * imputations),
            EmulatorKind.Gp => (Math.Min(threads, components), components),
            _ => (
                Math.Min(threads, 2 * components),
                (double)components * AutoFitter.MostKept(design, options, components)
            ),
        };

        // The optimiser keeps a matrix of the lengthscales by themselves.
        double needed =
            (training * gp.TrainingBytes(design.Count))
            + (kept * gp.FittedBytes(design.Count))
            + (sizeof(double) * Statistics.Square(design.Inputs.Length));
        Guard.That(
            needed <= available && (gp.IsVecchia || design.Count <= MostDenseRuns),
            $"Fitting model '{model.Name}' to {design.Count:N0} runs needs about {Size(needed)} of memory, "
                + $"and {Size(available)} can be had. {(gp.IsVecchia ? "Use" : "Use the vecchia solver, or")} "
                + $"fewer runs, inputs, outputs or imputations."
        );
    }

    /// <summary>The same for a network that is fitted already, perhaps on a larger machine.</summary>
    public static void BeforePredicting(FittedNetwork network, double available)
    {
        double needed = network
            .Models.SelectMany(model => model.Emulator.Regressors)
            .Sum(regressor => (double)regressor.Size.Bytes);
        Guard.That(
            needed <= available,
            $"Predicting from this emulator needs about {Size(needed)} of memory, and {Size(available)} can "
                + $"be had. Use a larger machine, or fit it again with the vecchia solver or fewer imputations."
        );
    }

    private static string Size(double bytes) =>
        bytes < 1 << 30 ? Invariant($"{bytes / (1 << 20):F0} MiB") : Invariant($"{bytes / (1 << 30):F1} GiB");
}
