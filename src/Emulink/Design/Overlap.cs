using Emulink.Kernels;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Outputs;
using Emulink.Processes;

namespace Emulink.Design;

/// <summary>
/// The share of a model's variance at each of some points that a run at one of them would remove: the squared posterior correlation, thinned by the run's noise.
/// A few imputations stand for all, and a deep GP is seen through its output layer at the hidden means.
/// </summary>
internal sealed class Overlap
{
    private const int Views = 3;

    private readonly (View View, double Weight)[] views;

    /// <summary><paramref name="features"/> has a column for each of the model's features.</summary>
    public Overlap(Surrogate model, double[][] features, Workers workers)
    {
        Count = features[0].Length;
        Readout[][] channels = [.. model.Outputs.SelectMany(output => output.Channels.Take(2)).Where(channel => channel[0].Latents.Length > 0).Take(4)];
        var nodes = channels.SelectMany(channel => Enumerable.Range(0, Views).Select(k => channel[((2 * k) + 1) * channel.Length / (2 * Views)].Latents[0])).CountBy(node => node).ToArray();
        views = workers.Map(nodes.Length, k => (new View(nodes[k].Key.Process, nodes[k].Key.InputsAt(features, new()).Means), (double)nodes[k].Value / (Views * channels.Length)));
    }

    public int Count { get; }

    public double[] Of(int run)
    {
        double[] shares = new double[Count];
        foreach ((View view, double weight) in views)
            Statistics.AddScaled(shares, weight, view.Of(run));
        shares[run] = views.Length == 0 ? 1 : shares[run];
        return shares;
    }

    private sealed class View
    {
        private readonly Process process;
        private readonly Kernel kernel;
        private readonly Panels points;
        private readonly (Panels Whitened, double[] Variance)? whole;
        private readonly double noise;

        public View(Process process, double[][] inputs)
        {
            (this.process, kernel, points) = (process, Kernel.Of(process.Kernel), process.Place(inputs, new()));
            whole = process.Neighbours == 0 ? Whiten(process.Whole) : null;
            noise = process.Nugget + (process.Noise is { } own ? Statistics.Quantile([.. own.Order()], 0.5) / process.Scale : 0);
        }

        public double[] Of(int run)
        {
            double[] point = [.. Enumerable.Range(0, points.Columns).Select(d => points[run, d])];
            (Panels whitened, double[] variance) = whole ?? Whiten(process.Near(point, new(kernel)));
            (double[] shares, double[] prior, Panels repeated) = (new double[points.PaddedRows], new double[points.PaddedRows], new());
            repeated.Resize(points.Rows, points.Columns);
            for (int d = 0; d < point.Length; d++)
                repeated.SetColumn(d, Statistics.Filled(points.Rows, point[d]));
            kernel.Pairs(points, repeated, prior);
            kernel.Algebra.Multiply(whitened, [.. Enumerable.Range(0, whitened.Columns).Select(k => whitened[run, k])], shares);
            for (int i = 0; i < points.Rows; i++)
                shares[i] = Math.Min(1, Statistics.Square(prior[i] - shares[i]) / (variance[i] * (variance[run] + noise)));
            return shares;
        }

        private (Panels, double[]) Whiten(Conditioned gp)
        {
            (Panels whitened, double[] explained) = (new(), new double[points.PaddedRows]);
            kernel.Fill(points, gp.Points, whitened);
            gp.Factor.Forward(whitened);
            kernel.Algebra.RowDots(whitened, whitened, explained);
            return (whitened, Array.ConvertAll(explained, share => Math.Max(1 - share, 1e-14)));
        }
    }
}
