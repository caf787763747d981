using Emulink.Numerics;
using Emulink.Outputs;
using Emulink.Processes;

namespace Emulink.Fitting;

/// <summary>Chooses the size of a field's basis.</summary>
internal static class FieldFitter
{
    /// <summary>Components are tried this many at a time, whatever the threads.</summary>
    private const int Batch = 4;

    /// <summary>Keeps components until what they leave out is well below the error with which they are emulated, or the rest cannot be emulated at all.</summary>
    public static FieldBasis Basis(double[][] rows, Sites sites, Job job)
    {
        double[][] known = [.. sites.Rows.SelectMany(point => point).Select(row => rows[row])];
        FieldBasis all = FieldBasis.Of(known, job.Workers);
        Recipe recipe = sites.Recipe(job.Options, KernelKind.Matern52, PlainFitter.Nugget, deep: true) with { FitNugget = true };
        double whole = (all with { Components = [] }).Misfit(known).Sum(), left = whole, error = 0;
        int most = Math.Min(all.Components.Length, Math.Max(1, sites.Count - 1));
        for (int first = 0; first < most; first += Batch)
        {
            (double Variance, double Error)[] tried = job.Workers.Map(Math.Min(Batch, most - first), k =>
            {
                double[] coefficients = Array.ConvertAll(rows, row => all.Coefficient(row, first + k));
                double variance = sites.Rows.SelectMany(point => point).Average(row => Statistics.Square(coefficients[row]));
                Target target = new(sites, sites.Means(coefficients));
                return (variance, target.Values.Distinct().Count() == 1 ? variance : PlainFitter.Fit("", recipe, target, job.Workers, toUnitRange: false).SquaredError(target.Values));
            });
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
