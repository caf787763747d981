namespace Emulink.Selection;

/// <summary>Refuses a fit that cannot fit in memory, before it starts.</summary>
internal static class MemoryCheck
{
    /// <summary>A dense matrix of more runs than this has more cells than an array can hold.</summary>
    public const int MostDenseRuns = 40_000;

    public static void Check(Model model, int points, int features, int threads) =>
        Check(model, points, features, threads, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

    public static void Check(Model model, int points, int features, int threads, double available)
    {
        FitOptions options = model.Options;
        bool deep = options.Kind == EmulatorKind.Dgp;
        bool dense =
            options.Solver == SolverKind.Dense
            || (
                options.Solver != SolverKind.Vecchia
                && points <= (deep ? DesignPoints.MostDenseDeep : DesignPoints.MostDense)
            );
        double outputs = model.Outputs.Count,
            hidden = deep ? options.Widths?.Sum() ?? (((options.Layers ?? 2) - 1) * features) : 0;

        // Training holds three matrices a GP, or a Vecchia GP's neighbours, points and slopes; prediction then holds
        // one for each GP kept.
        double training = deep
            ? hidden + outputs + 1
            : Math.Min(threads, outputs * (options.Kind == EmulatorKind.Gp ? 1 : 2));
        double kept = deep ? (hidden + outputs) * (options.Imputations ?? DeepFitter.Imputations) : outputs;
        double perRun = dense
            ? points * ((3 * training) + kept)
            : (training * ((1.5 * (options.Neighbours ?? 25)) + (8.0 * (features + 2))))
                + (kept * ((2 * features) + 4));

        // The optimiser keeps a matrix of the lengthscales by themselves.
        double needed = 8 * ((perRun * points) + ((double)features * features));
        Guard.That(
            needed <= available && !(dense && points > MostDenseRuns),
            $"Fitting model '{model.Name}' to {points:N0} runs needs about {needed / (1 << 30):F1} GiB of "
                + $"memory, and {available / (1 << 30):F1} GiB can be had. "
                + $"{(dense ? "Use the vecchia solver, or" : "Use")} fewer runs, inputs, outputs or imputations."
        );
    }
}
