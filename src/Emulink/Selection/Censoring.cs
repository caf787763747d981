using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Selection;

/// <summary>
/// A run on a bound says only that the output would have passed it. Such runs are given values beyond the bound,
/// drawn from a GP of the others, so that the emulator need not follow the kink. Predictions are cut at the bound again.
/// </summary>
internal static class Censoring
{
    /// <summary>Three in four of the runs on a bound must be expected to pass it, by the other runs alone.</summary>
    private const double LeastCrossing = 0.75;

    private const double Nugget = 1e-6;

    /// <summary>One draw would be taken as known, and its intervals would hold about 80%. Each costs a fit.</summary>
    private const int Draws = 4;

    /// <summary>The mix of a fit to each draw, or null if the runs are best fitted as they are.</summary>
    public static ComponentFit? Fit(
        Output output,
        Target target,
        FitContext context,
        Func<Target, FitContext, ComponentFit> fit
    )
    {
        if (target.IsCoefficient || Impute(output, target.Design, target.Values, context) is not { } draws)
            return null;
        int share = Math.Max(1, (context.Options.Imputations ?? AutoFitter.Imputations) / Draws);
        FitContext each = context with { Options = context.Options with { Imputations = share } };
        ValidationRuns? inside =
            target.Validation is { } all
            && Arrays.Indices(all.Values.Length).Except(Cut(output, all.Values)).ToArray() is [_, ..] rows
                ? new(Array.ConvertAll(all.Features, column => column.At(rows)), all.Values.At(rows))
                : null;
        ComponentFit[] fits = context.Workers.Map(Draws, k =>
            fit(target with { Values = draws[k], Validation = inside }, each.Part(k, 1.0 / Draws))
        );
        CandidateReport[] reports =
        [
            .. fits.SelectMany(one => one.Reports)
                .GroupBy(report => report.Name)
                .Select(same => same.First() with { Weight = same.Sum(report => report.Weight) / Draws }),
        ];
        Imputation[] imputations = [.. fits.SelectMany(one => one.Component.Imputations)];
        Component mix = ComponentFit.Shuffle(imputations, context.Random.Branch(-2));
        return fits[0] with { Reports = reports, Component = mix };
    }

    private static int[] Cut(Output output, double[] values) =>
        [.. Arrays.Indices(values.Length).Where(i => values[i] == output.Least || values[i] == output.Most)];

    private static double[][]? Impute(Output output, DesignPoints design, double[] values, FitContext context)
    {
        int[] cut = Cut(output, values);
        int[] free = [.. Arrays.Indices(values.Length).Except(cut)];
        if (
            cut.Length == 0
            || values.Length > DesignPoints.MostDense
            || values.At(free).Distinct().Count() < design.Inputs.Length + 2
        )
            return null;

        (double offset, double scale) = Statistics.MeanAndSd(values.At(free));
        double[] scaled = Array.ConvertAll(values, value => InputEncoding.Round((value - offset) / scale));
        GpSpecification specification = new(KernelFamily.Matern52, design.Groups, Nugget) { FitNugget = true };
        GpRuns others = new(Array.ConvertAll(design.Inputs, column => column.At(free)), scaled.At(free));
        GaussianProcess gp = GpFit.Search(specification, others, context.Workers).Gp;

        Panels points = gp.Place(design.Inputs, new());
        Panels kernel = new();
        gp.NewKernel().Fill(points, gp.Place(design.Inputs, new()), kernel);
        Matrix<double> Between(int[] rows, int[] columns) =>
            Matrix<double>.Build.Dense(rows.Length, columns.Length, (i, j) =>
                gp.SignalVariance * (kernel[rows[i], columns[j]] + (rows[i] == columns[j] ? gp.Nugget : 0))
            );
        Matrix<double> weights = Between(free, free).Cholesky().Solve(Between(free, cut)).Transpose();
        Vector<double> expected = weights * Vector<double>.Build.DenseOfArray(scaled.At(free));
        Matrix<double> covariance = Between(cut, cut) - (weights * Between(free, cut));

        Vector<double> outward = Vector<double>.Build.Dense(cut.Length, k => values[cut[k]] == output.Most ? 1 : -1);
        Vector<double> past = outward.PointwiseMultiply(expected - Vector<double>.Build.DenseOfArray(scaled.At(cut)));

        // An output that lands softly on its bound, or jumps to it, has no kink to take away.
        if (
            Arrays.Indices(cut.Length).Average(k => Statistics.NormalCdf(past[k] / Math.Sqrt(covariance[k, k])))
            < LeastCrossing
        )
            return null;

        double[] Filled(double[] beyond)
        {
            double[] imputed = [.. values];
            foreach ((int k, int i) in cut.Index())
                imputed[i] += outward[k] * scale * beyond[k];
            return imputed;
        }

        Matrix<double> turned = covariance.PointwiseMultiply(outward.OuterProduct(outward));
        return Array.ConvertAll(new TruncatedNormal(past, turned).Draw(Draws, context.Random.Branch(-3)), Filled);
    }
}
