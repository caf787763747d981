using Emulink.Numerics;

namespace Emulink.Likelihoods;

/// <summary>A response with a likelihood on top of its latent GPs: noise, a count or a class.</summary>
internal abstract record StochasticLikelihood : Likelihood
{
    public override bool IsRandom => true;

    /// <summary>What it is, in words for a user.</summary>
    public abstract string Title { get; }

    /// <summary>
    /// How many of its first latents place the output. The rest set its spread, and stay plain GPs under a deep one.
    /// </summary>
    public virtual int Locations => 1;

    public virtual bool SupportsWarps => true;

    /// <summary>Between two classes with a sharp border, the variational bound favours too smooth a latent.</summary>
    public virtual bool PrefersExpectationPropagation => false;

    /// <summary>The forms of it that are worth trying on these runs, itself first.</summary>
    public virtual StochasticLikelihood[] Links(Replicates[] runs) => [this];

    /// <summary>The log-likelihood of all the replicates at one point.</summary>
    public abstract double LogLikelihood(Replicates runs, ReadOnlySpan<double> latents);

    /// <summary>Latent values that roughly suit one point's replicates, from which fitting starts.</summary>
    public abstract double[] Start(Replicates runs);

    /// <summary>The same, once a GP has found that the first value of such starts scatters with this variance.</summary>
    public virtual double[] Start(Replicates runs, double scatter) => Start(runs);
}

/// <summary>
/// The runs at one point, summed up so that the cost of a likelihood does not grow with their number.
/// </summary>
internal sealed class Replicates
{
    public Replicates(double[] values)
    {
        Count = values.Length;
        (Mean, double sd) = Statistics.MeanAndSd(values);
        Variance = sd * sd;
        Tally = [.. values.Order().CountBy(value => value)];
    }

    public int Count { get; }

    public double Mean { get; }

    /// <summary>The mean squared distance from the mean.</summary>
    public double Variance { get; }

    /// <summary>Each distinct value, in rising order, and how often it came.</summary>
    public KeyValuePair<double, int>[] Tally { get; }
}
