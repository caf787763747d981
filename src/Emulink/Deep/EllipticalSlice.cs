using System.Runtime.CompilerServices;
using Emulink.Numerics;

namespace Emulink.Deep;

/// <summary>A log-likelihood of a layer's values, given as columns. Each instance serves one thread.</summary>
internal interface ILayerLikelihood
{
    double At(double[][] layer);
}

/// <summary>
/// Elliptical slice sampling (Murray, Adams and MacKay) of a layer with a zero-mean normal prior. The angle that
/// follows a refusal is known beforehand, so with two threads two are tried at once; the chain is the same either way.
/// </summary>
internal sealed class EllipticalSlice
{
    /// <summary>After this many refusals the bracket is lost in rounding, and the layer stays as it is.</summary>
    private const int MostProposals = 60;

    private readonly double[][] layer;
    private readonly ILayerLikelihood[] likelihoods;
    private readonly double[][][] proposals;
    private readonly double[] angles = new double[2],
        reached = new double[2];
    private readonly Workers.Loop tryBoth;
    private double[][] draw = [];
    private double threshold,
        typicalAngle = Math.PI;
    private volatile bool firstAccepted;

    /// <summary>
    /// The layer is updated in place. <paramref name="likelihoods"/> are two equal ones, which may be one object if
    /// <paramref name="workers"/> has one thread.
    /// </summary>
    public EllipticalSlice(double[][] layer, ILayerLikelihood[] likelihoods, Workers workers)
    {
        this.layer = layer;
        this.likelihoods = likelihoods;
        proposals = Array.ConvertAll(likelihoods, _ => Array.ConvertAll(layer, column => new double[column.Length]));
        tryBoth = new(workers, Try);
    }

    /// <summary>
    /// Whether the arc still adapts. Adapting disturbs the distribution a little, so it must stop before draws are
    /// kept.
    /// </summary>
    public bool IsAdapting { get; set; } = true;

    /// <summary>
    /// One update, given a draw from the prior and the log-likelihood now; returns the new one. Unless
    /// <paramref name="whole"/>, the bracket is a randomly placed arc a few times the usual move, which leaves the same
    /// law in place and saves most of the shrinking when the likelihood is sharp.
    /// </summary>
    public double Update(double[][] priorDraw, double logLikelihood, Rng random, bool whole)
    {
        draw = priorDraw;
        threshold = logLikelihood + Math.Log(random.Uniform());
        double arc = whole ? Math.Tau : Math.Min(Math.Tau, 10 * typicalAngle),
            high = arc * random.Uniform(),
            low = high - arc;
        for (int tried = 0; tried < MostProposals; tried += 2)
        {
            for (int k = 0; k < 2; k++)
            {
                angles[k] = arc == Math.Tau && tried + k == 0 ? high : low + ((high - low) * random.Uniform());
                (low, high) = angles[k] < 0 ? (angles[k], high) : (low, angles[k]);
            }

            firstAccepted = false;
            tryBoth.Run(2);
            int taken = firstAccepted ? 0 : 1;
            if (!(reached[taken] > threshold))
                continue;
            for (int column = 0; column < layer.Length; column++)
                proposals[taken][column].CopyTo(layer[column], 0);

            // The arc follows the size of the moves, and most quickly that of moves on the whole ellipse.
            double moved = Math.Min(Math.Abs(angles[taken]), Math.Tau - Math.Abs(angles[taken]));
            if (IsAdapting)
                typicalAngle += (whole ? 0.1 : 0.02) * (moved - typicalAngle);
            return reached[taken];
        }

        return logLikelihood;
    }

    [MethodImpl(Lanes.Hot)]
    private void Try(int k)
    {
        if (firstAccepted)
            return;
        (double sin, double cos) = Math.SinCos(angles[k]);
        for (int column = 0; column < layer.Length; column++)
        {
            double[] now = layer[column];
            double[] other = draw[column];
            double[] proposal = proposals[k][column];
            for (int i = 0; i < proposal.Length; i++)
                proposal[i] = (now[i] * cos) + (other[i] * sin);
        }

        reached[k] = likelihoods[k].At(proposals[k]);
        if (k == 0 && reached[k] > threshold)
            firstAccepted = true;
    }
}
