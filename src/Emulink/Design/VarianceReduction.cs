using System.Collections.Concurrent;
using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Design;

/// <summary>
/// The share of a model's variance at each of some points that a run at one of them would remove: the squared posterior
/// correlation, thinned by the run's noise. A few imputations stand for all, and a deep GP is seen through its output
/// layer at the hidden means.
/// </summary>
internal sealed class VarianceReduction
{
    // Correlations differ far less between imputations and components than variances do, so a few of each stand for
    // all.
    private const int Views = 3;
    private const int ComponentsOfField = 2;
    private const int MostComponents = 4;

    private readonly (View View, double Weight)[] views;

    /// <summary><paramref name="features"/> has a column for each of the model's features.</summary>
    public VarianceReduction(ModelEmulator model, double[][] features, Workers workers)
    {
        Count = features[0].Length;
        Component[] components =
        [
            .. model
                .Outputs.SelectMany(output => output.Components.Take(ComponentsOfField))
                .Where(component => !component.IsConstant)
                .Take(MostComponents),
        ];
        (Imputation Imputation, double Weight)[] parts =
        [
            .. components.SelectMany(component => component.Thinned(Views).Distinct),
        ];
        views = workers.Map(parts.Length, k =>
        {
            Node node = parts[k].Imputation.Latents[0];
            return (
                new View(node.Regressor.At(new(node.InputsAt(features)), Need.Covariances, null, new()), Count),
                parts[k].Weight / components.Length
            );
        });
    }

    public int Count { get; }

    /// <summary>
    /// The shares of what is still left that a run at this point would remove. With <paramref name="make"/>, it is then
    /// taken as made.
    /// </summary>
    public double[] Of(int run, bool make = false)
    {
        double[] shares = new double[Count];
        foreach ((View view, double weight) in views)
            Vectors.AddScaled(shares, weight, view.Of(run, make));
        shares[run] = views.Length == 0 ? 1 : shares[run];
        return shares;
    }

    private sealed class View(Sites sites, int count)
    {
        private readonly double[] left = Arrays.Filled(count, 1.0);
        private readonly List<double[]> made = [];
        private readonly ConcurrentDictionary<int, (double[], double)> correlations = [];

        /// <summary>One more column of the Cholesky factor of the correlations, whose squares are the shares.</summary>
        public double[] Of(int run, bool make)
        {
            (double[] correlation, double noiseRatio) = correlations.GetOrAdd(run, CorrelationsWith);
            double[] column = [.. correlation];
            foreach (double[] earlier in made)
                Vectors.AddScaled(column, -earlier[run], earlier);
            double inverse = 1 / Math.Sqrt(left[run] + noiseRatio);
            double[] shares = new double[count];
            for (int i = 0; i < count; i++)
            {
                column[i] = Math.Clamp(column[i] * inverse, -Math.Sqrt(left[i]), Math.Sqrt(left[i]));
                shares[i] = column[i] * column[i] / left[i];
            }

            for (int i = 0; make && i < count; i++)
                left[i] = Math.Max(left[i] * (1 - shares[i]), 1e-8);
            if (make)
                made.Add(column);
            return shares;
        }

        /// <summary>Each point's correlation with a run, and that run's noise over its variance. Nuggets are left out.</summary>
        private (double[], double) CorrelationsWith(int run)
        {
            double Smooth(int i) => Math.Max(sites.Variances[i] - sites.Nuggets[i], 1e-4 * sites.Nuggets[i]);
            double Correlation(int i) =>
                Math.Min(1, sites.Covariance(i, sites, run) / Math.Sqrt(Smooth(i) * Smooth(run)));
            return (Array.ConvertAll(Arrays.Indices(count), Correlation), sites.RunNoise / Smooth(run));
        }
    }
}
