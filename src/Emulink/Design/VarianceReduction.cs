using System.Collections.Concurrent;
using Emulink.GaussianProcesses;
using Emulink.Graph;
using Emulink.Kernels;
using Emulink.Likelihoods;
using Emulink.Numerics;

namespace Emulink.Design;

/// <summary>
/// The share of a model's variance at each of some points that a run at one of them would remove: the squared posterior
/// correlation, thinned by the run's noise. A few imputations stand for all, and a deep GP is seen through its output
/// layer at the hidden means.
/// </summary>
internal sealed class VarianceReduction
{
    private const int Views = 3;

    private readonly (View View, double Weight)[] views;

    /// <summary><paramref name="features"/> has a column for each of the model's features.</summary>
    public VarianceReduction(ModelEmulator model, double[][] features, Workers workers)
    {
        Count = features[0].Length;
        Imputation[][] components =
        [
            .. model
                .Outputs.SelectMany(output => output.Components.Take(2))
                .Where(component => component[0].Latents.Length > 0)
                .Take(4),
        ];
        var nodes = components
            .SelectMany(component =>
                Enumerable
                    .Range(0, Views)
                    .Select(k => component[((2 * k) + 1) * component.Length / (2 * Views)].Latents[0])
            )
            .CountBy(node => node)
            .ToArray();
        views = workers.Map(nodes.Length, k =>
            (
                new View(nodes[k].Key.Gp, nodes[k].Key.InputsAt(features, new()).Means),
                (double)nodes[k].Value / (Views * components.Length)
            )
        );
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
            Statistics.AddScaled(shares, weight, view.Of(run, make));
        shares[run] = views.Length == 0 ? 1 : shares[run];
        return shares;
    }

    private sealed class View
    {
        private readonly GaussianProcess gp;
        private readonly Kernel kernel;
        private readonly Panels points;
        private readonly (Panels Whitened, double[] Variance)? whole;
        private readonly double noise;
        private readonly double[] left;
        private readonly List<double[]> made = [];
        private readonly ConcurrentDictionary<int, (double[], double)> correlations = [];
        private readonly ConcurrentBag<Panels> repeats = [];

        public View(GaussianProcess gp, double[][] inputs)
        {
            this.gp = gp;
            kernel = Kernel.Of(gp.Kernel);
            points = gp.Place(inputs, new());
            whole = gp.Neighbours == 0 ? Whiten(gp.Exact) : default((Panels, double[])?);
            left = Statistics.Filled(points.Rows, 1.0);
            noise =
                gp.Nugget + (gp.Noise is { } own ? Statistics.Quantile([.. own.Order()], 0.5) / gp.SignalVariance : 0);
        }

        /// <summary>One more column of the Cholesky factor of the correlations, whose squares are the shares.</summary>
        public double[] Of(int run, bool make)
        {
            (double[] correlation, double blur) = correlations.GetOrAdd(run, Correlate);
            double[] column = [.. correlation];
            double[] shares = new double[points.Rows];
            foreach (double[] earlier in made)
                Statistics.AddScaled(column, -earlier[run], earlier);
            double inverse = 1 / Math.Sqrt(left[run] + blur);
            for (int i = 0; i < shares.Length; i++)
            {
                column[i] = Math.Clamp(column[i] * inverse, -Math.Sqrt(left[i]), Math.Sqrt(left[i]));
                shares[i] = column[i] * column[i] / left[i];
            }

            for (int i = 0; make && i < shares.Length; i++)
                left[i] = Math.Max(left[i] * (1 - shares[i]), 1e-8);
            if (make)
                made.Add(column);
            return shares;
        }

        /// <summary>
        /// Each point's posterior correlation with one of them, and a run's noise over the variance there.
        /// </summary>
        private (double[], double) Correlate(int run)
        {
            double[] point = [.. Enumerable.Range(0, points.Columns).Select(d => points[run, d])];
            (Panels whitened, double[] variance) = whole ?? Whiten(gp.Near(point, new(kernel)));
            double[] explained = new double[points.PaddedRows];
            double[] prior = new double[points.PaddedRows];
            Panels repeated = repeats.TryTake(out Panels? free) ? free : new(points.Rows, points.Columns);
            for (int i = 0; i < points.Rows; i++)
            {
                for (int d = 0; d < point.Length; d++)
                    repeated[i, d] = point[d];
            }

            kernel.Pairs(points, repeated, prior);
            repeats.Add(repeated);
            kernel.Algebra.Multiply(
                whitened,
                [.. Enumerable.Range(0, whitened.Columns).Select(k => whitened[run, k])],
                explained
            );
            for (int i = 0; i < points.Rows; i++)
                prior[i] = (prior[i] - explained[i]) / Math.Sqrt(variance[i] * variance[run]);
            return (prior[..points.Rows], noise / variance[run]);
        }

        private (Panels, double[]) Whiten(GpPosterior gp)
        {
            Panels whitened = new();
            double[] explained = new double[points.PaddedRows];
            kernel.Fill(points, gp.Points, whitened);
            gp.Factor.Forward(whitened);
            kernel.Algebra.RowDots(whitened, whitened, explained);
            return (whitened, Array.ConvertAll(explained, share => Math.Max(1 - share, 1e-14)));
        }
    }
}
