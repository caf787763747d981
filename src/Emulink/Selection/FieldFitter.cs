using Emulink.GaussianProcesses;
using Emulink.Kernels;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Selection;

/// <summary>Chooses the size of a field's basis.</summary>
internal static class FieldFitter
{
    /// <summary>Components are tried this many at a time, whatever the threads.</summary>
    private const int Batch = 4;

    /// <summary>
    /// Keeps components until what they leave out is well below the error with which they are emulated, or the rest
    /// cannot be emulated at all.
    /// </summary>
    public static FieldBasis Basis(double[][] rows, DesignPoints design, FitContext context)
    {
        double[][] known = [.. design.Rows.SelectMany(point => point).Select(row => rows[row])];
        FieldBasis all = FieldBasis.Of(known, context.Workers);
        FitOptions options = context.Options with { FitNugget = true };
        GpSpecification specification = design.Specification(
            options,
            KernelFamily.Matern52,
            GpFitter.Nugget,
            deep: true
        );
        double whole = (all with { Components = [] }).Misfit(known).Sum(),
            left = whole,
            error = 0;
        (double Variance, double Error) Emulate(int component)
        {
            double[] coefficients = Array.ConvertAll(rows, row => all.Coefficient(row, component));
            double variance = design.Rows.SelectMany(coefficients.At).Average(Statistics.Square);
            Target target = new(design, design.Means(coefficients));
            if (target.Values.Distinct().Count() == 1)
                return (variance, variance);
            ColumnMoments leftOut = GpFitter.Fit(specification, target, context.Workers).LeftOut;
            return (variance, Candidate.SquaredError(leftOut, target.Values));
        }

        int most = Math.Min(all.Components.Length, Math.Max(1, design.Count - 1));
        for (int first = 0; first < most; first += Batch)
        {
            var tried = context.Workers.Map(Math.Min(Batch, most - first), k => Emulate(first + k));
            if (first > 0 && tried.All(component => component.Error > 0.9 * component.Variance))
                return all.Truncated(first, known);
            for (int k = 0; k < tried.Length; k++)
            {
                left -= tried[k].Variance;
                error += Math.Min(tried[k].Error, tried[k].Variance);
                if (left < Math.Max(0.05 * error, 1e-10 * whole))
                    return all.Truncated(first + k + 1, known);
            }
        }

        return all.Truncated(most, known);
    }
}
