using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>A GP at the best parameters found, with each (bent) value as predicted from the others.</summary>
internal sealed record GpFit(
    GaussianProcess Gp,
    Warp ValueWarp,
    double LogPosterior,
    double[] LeftOutMean,
    double[] LeftOutVariance
)
{
    /// <summary>With more runs than this, the starts race on this many, and only the winner meets them all.</summary>
    private const int RaceRuns = 300;

    /// <summary>
    /// Climbs from several lengthscales, and from any earlier fits, and keeps the best. The runs must come in random
    /// order.
    /// </summary>
    public static GpFit Search(
        GpSpecification specification,
        double[][] inputs,
        double[] values,
        double[]? noise,
        Workers workers,
        params GpFit[] earlier
    )
    {
        ParameterLayout layout = new(specification, values.Length, noise is not null);
        double unit = Math.Sqrt(layout.Lengthscales);
        double[][] starts =
        [
            .. earlier.Select(fit => layout.Start(fit.Gp, fit.ValueWarp)),
            layout.Start(0.4 * unit, 1e-3),
            .. earlier.Length > 0 ? [] : (double[][])[layout.Start(1.6 * unit, 1e-5), layout.Start(0.1 * unit, 1e-4)],
        ];
        int racing = Math.Max(RaceRuns, 12 * layout.Lengthscales);
        if (values.Length <= 1.5 * racing)
            return workers
                .Map(starts.Length, i => Optimise(specification, inputs, values, noise, workers, starts[i]))
                .MaxBy(fit => fit.LogPosterior)!;

        // Lengthscales far out on the flat cannot come back, though more runs may show that their inputs matter.
        GpFit winner =
            earlier.Length > 0
                ? earlier[0]
                : Search(
                    specification with
                    {
                        Neighbours = 0,
                    },
                    Array.ConvertAll(inputs, column => column[..racing]),
                    values[..racing],
                    noise?[..racing],
                    workers
                );
        double[] start = layout.Start(winner.Gp, winner.ValueWarp);
        double shortest = start.Take(layout.Lengthscales).Min();
        for (int k = 0; k < layout.Lengthscales && earlier.Length == 0; k++)
            start[k] = Math.Min(start[k], shortest + 3);
        if (layout.LogNugget >= 0 && earlier.Length == 0)
            start[layout.LogNugget] = Math.Max(start[layout.LogNugget], Math.Log(1e-7));
        return Optimise(specification, inputs, values, noise, workers, start);
    }

    /// <summary>Climbs from an earlier fit alone, as after a few more runs.</summary>
    public GpFit Refit(
        GpSpecification specification,
        double[][] inputs,
        double[] values,
        double[]? noise,
        Workers workers,
        int steps
    ) =>
        Optimise(
            specification,
            inputs,
            values,
            noise,
            workers,
            new ParameterLayout(specification, values.Length, noise is not null).Start(Gp, ValueWarp),
            steps
        );

    private static GpFit Optimise(
        GpSpecification specification,
        double[][] inputs,
        double[] values,
        double[]? noise,
        Workers workers,
        double[] parameters,
        int steps = 120
    )
    {
        // A gain that is small beside the number of runs changes no prediction.
        MarginalPosterior posterior = new(specification, inputs, values, noise, workers);
        double tolerance = values.Length <= RaceRuns ? 1e-3 : 1e-4 * values.Length;
        Cancellable objective = new(posterior, workers.Cancellation);
        QuasiNewton optimiser = new(posterior.Layout.Lower, posterior.Layout.Upper);
        if (specification.Neighbours > 0 && steps > 4)
        {
            optimiser.Maximise(objective, parameters, 4, tolerance);
            posterior.Solver.Rearrange(posterior.Points);
        }

        optimiser.Maximise(objective, parameters, steps, tolerance);
        (double[] mean, double[] variance) = posterior.LeaveOneOut();
        return new(posterior.Snapshot(), posterior.ValueWarp, posterior.LogPosterior, mean, variance);
    }

    private sealed class Cancellable(IObjective inner, CancellationToken cancellation) : IObjective
    {
        public double Value(ReadOnlySpan<double> at)
        {
            cancellation.ThrowIfCancellationRequested();
            return inner.Value(at);
        }

        public void Gradient(Span<double> gradient) => inner.Gradient(gradient);
    }
}
