using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// Sequential Monte Carlo: particles go from the prior to the posterior as the likelihood is raised from the power 0 to
/// 1, so every mode is found with its weight. They are kept in chains that never exchange particles (Durham and Geweke
/// 2014), whose differences show the error. Each particle carries one imputation, so the likelihood is the whole
/// mixture at the cost of one part. Particles move along the normal scores of the inputs, where there are no edges and
/// a far tail is as easy as the middle.
/// </summary>
internal sealed class SmcSampler
{
    public const int Chains = 16;

    private const int MostStages = 80,
        FewestSweeps = 2,
        MixingSweeps = 8,
        MostSweeps = 128;

    /// <summary>
    /// All the particles search the prior and end in the posterior. The stages between only carry them there, for which
    /// one in four will do, down to this many in a chain. R-hat shows if that was too few.
    /// </summary>
    private const int Thinning = 4,
        FewestOnTheWay = 64;

    /// <summary>So many weighed particles give a shift of their mean to well under a twentieth of an sd.</summary>
    private const int MostCompared = 2048;

    /// <summary>This share of the moves are jumps, and this share of those also draw a new imputation.</summary>
    private const double JumpShare = 0.5;

    private const double SwitchShare = 0.2,
        GoodAcceptance = 0.3;

    /// <summary>The unit interval cannot tell a normal's values apart beyond this.</summary>
    private const double Tail = 8;

    private readonly Func<double[][], int[], double[]> logLikelihood;
    private readonly double[] imputations;
    private readonly Rng random;
    private readonly Workers workers;
    private Particle[] particles;
    private double power,
        size = 0.5;
    private int sweeps;

    /// <param name="start">Rows in the unit cube, chain after chain.</param>
    /// <param name="imputations">The weight of each.</param>
    /// <param name="logLikelihood">Takes rows in the unit cube, and an imputation for each.</param>
    /// <param name="random">The source of all randomness.</param>
    /// <param name="workers">The threads.</param>
    public SmcSampler(
        double[][] start,
        double[] imputations,
        Func<double[][], int[], double[]> logLikelihood,
        Rng random,
        Workers workers
    )
    {
        this.imputations = imputations;
        this.logLikelihood = logLikelihood;
        this.random = random;
        this.workers = workers;
        particles = Weigh([
            .. start.Select(row => new Particle(
                Array.ConvertAll(row, Statistics.NormalQuantile),
                random.Choose(imputations)
            )),
        ]);
    }

    /// <summary>In the unit cube, chain after chain.</summary>
    public double[][] Rows => Array.ConvertAll(particles, Unit);

    /// <summary>That of each row.</summary>
    public int[] Imputations => Array.ConvertAll(particles, particle => particle.Imputation);

    /// <summary>
    /// Goes all the way to the posterior, where the particles must still <see cref="Mix"/>.
    /// The number of stages is not known beforehand, so each reports a part of what
    /// is left.
    /// </summary>
    public void Temper(Action<double> advance)
    {
        double left = 1;
        int whole = particles.Length / Chains;
        int lean = Math.Max(FewestOnTheWay, whole / Thinning);
        for (int stage = 1; power < 1; stage++, left *= 0.9)
        {
            double rise = stage < MostStages ? NextRise() : 1 - power;
            power = rise < 1 - power ? power + rise : 1;
            int count = power < 1 ? Math.Min(lean, whole) : whole;
            particles =
            [
                .. particles.Chunk(particles.Length / Chains).SelectMany(chain => Resample(chain, rise, count)),
            ];
            if (power < 1)
                Move(FewestSweeps);
            advance(0.1 * left);
        }

        advance(left);
    }

    /// <summary>Moves the particles about the posterior for a while.</summary>
    public void Mix() => Move(MixingSweeps);

    /// <summary>
    /// Whether another likelihood has the same posterior: weighed by it, half the particles stay effective, and no mean
    /// or sd moves by a twentieth of an sd, which is about the error of sampling.
    /// </summary>
    public bool AgreesWith(Func<double[][], int[], double[]> other)
    {
        int stride = ((particles.Length - 1) / MostCompared) + 1;
        Particle[] some = [.. particles.Where((_, i) => i % stride == 0)];
        double[] others = other(Array.ConvertAll(some, Unit), Array.ConvertAll(some, particle => particle.Imputation));
        double[] weights = Weights(
            [.. some.Zip(others, (own, value) => own with { LogLikelihood = value - own.LogLikelihood })],
            1
        );
        double total = weights.Sum();
        bool Stays(int axis)
        {
            double[] values = Array.ConvertAll(some, particle => particle.Place[axis]);
            (double mean, double sd) = Statistics.MeanAndSd(values);
            double spread = Math.Sqrt(Vectors.Covariance(weights, values, mean, values, mean) / total);
            return Math.Max(Math.Abs(Vectors.Excess(weights, values, mean) / total), Math.Abs(spread - sd)) <= sd / 20;
        }

        return total * total >= 0.5 * weights.Length * Vectors.Dot(weights, weights)
            && Arrays.Indices(particles[0].Place.Length).All(Stays);
    }

    private static double[] Unit(Particle particle) => Array.ConvertAll(particle.Place, Statistics.NormalCdf);

    private static double LogPrior(double[] place) =>
        Array.TrueForAll(place, z => Math.Abs(z) < Tail) ? -0.5 * Vectors.Dot(place, place) : double.NegativeInfinity;

    private static double[] Weights(Particle[] among, double rise)
    {
        double highest = among.Max(particle => particle.LogLikelihood);
        return Array.ConvertAll(among, particle => Math.Exp(rise * (particle.LogLikelihood - highest)));
    }

    /// <summary>The rise in power that leaves half the particles effective.</summary>
    private double NextRise()
    {
        bool Gentle(double rise) =>
            Weights(particles, rise) is var weights
            && Statistics.Square(weights.Sum()) >= 0.5 * weights.Length * Vectors.Dot(weights, weights);
        if (Gentle(1 - power))
            return 1 - power;
        double low = -500;
        double high = Math.Log(1 - power);
        while (high - low > 0.02)
            (low, high) = Gentle(Math.Exp((low + high) / 2)) ? ((low + high) / 2, high) : (low, (low + high) / 2);
        return Math.Exp(high);
    }

    private Particle[] Resample(Particle[] chain, double rise, int count)
    {
        double[] weights = Weights(chain, rise);
        Particle[] kept = new Particle[count];
        double stride = weights.Sum() / count,
            left = stride * random.Uniform();
        for (int i = 0, source = 0; i < kept.Length; i++, left += stride)
        {
            while (source < chain.Length - 1 && left > weights[source])
                left -= weights[source++];
            kept[i] = chain[source];
        }

        return kept;
    }

    /// <summary>
    /// Sweeps until the particles have, on average, gone about as far as a fresh draw would take them.
    /// </summary>
    private void Move(int fewest)
    {
        // A proposal that has seen a particle would draw it inwards, so each half of the chains uses one fitted to the
        // other.
        Rng streams = random.Branch(-1 - sweeps);
        double[][][] halves = [.. particles.Select(particle => particle.Place).Chunk(particles.Length / 2)];
        Proposal[] proposals = workers.Map(2, half => new Proposal(halves[1 - half], streams.Branch(half)));
        double travelled = 0;
        for (
            int sweep = 0;
            sweep < MixingSweeps + Math.Min(particles[0].Place.Length, MostSweeps) && (sweep < fewest || travelled < 1);
            sweep++
        )
            travelled += Sweep(proposals);
    }

    private double Sweep(Proposal[] proposals)
    {
        Rng streams = random.Branch(sweeps++);
        Particle[][] chains = [.. particles.Chunk(particles.Length / Chains)];
        Offer[] offers =
        [
            .. workers
                .Map(Chains, chain =>
                {
                    Rng own = streams.Branch(chain);
                    return Array.ConvertAll(chains[chain], particle =>
                        Propose(particle, proposals[2 * chain / Chains], own)
                    );
                })
                .SelectMany(chain => chain),
        ];
        int[] inside = [.. Enumerable.Range(0, offers.Length).Where(i => double.IsFinite(offers[i].LogOdds))];
        double travelled = 0;
        int stepsTaken = 0;
        foreach (
            (int i, Particle offered) in inside.Zip(
                inside.Length > 0 ? Weigh(Array.ConvertAll(inside, i => offers[i].To)) : []
            )
        )
        {
            if (offers[i].LogOdds + (power * (offered.LogLikelihood - particles[i].LogLikelihood)) > 0)
            {
                particles[i] = offered;
                travelled += offers[i].Size * offers[i].Size;
                stepsTaken += offers[i].IsJump ? 0 : 1;
            }
        }

        size = Math.Clamp(
            size
                * Math.Exp(
                    2 * (((double)stepsTaken / Math.Max(1, offers.Count(offer => !offer.IsJump))) - GoodAcceptance)
                ),
            1e-6,
            1
        );
        return travelled / particles.Length;
    }

    private Offer Propose(Particle from, Proposal proposal, Rng own)
    {
        bool jump = own.Uniform() < JumpShare;
        double length = jump ? 1 : Math.Min(1, size * Math.Exp(0.7 * own.Normal()));
        (double[] place, double logRatio) = proposal.Move(from.Place, jump ? null : length, own);
        double odds = LogPrior(place) - LogPrior(from.Place) + logRatio - Math.Log(own.Uniform());
        return new(
            new(place, own.Uniform() < (jump ? JumpShare : SwitchShare) ? own.Choose(imputations) : from.Imputation),
            odds,
            length,
            jump
        );
    }

    private Particle[] Weigh(Particle[] fresh) =>
        [
            .. fresh.Zip(
                logLikelihood(Array.ConvertAll(fresh, Unit), Array.ConvertAll(fresh, particle => particle.Imputation)),
                (particle, value) => particle with { LogLikelihood = value }
            ),
        ];

    private readonly record struct Particle(double[] Place, int Imputation, double LogLikelihood = 0);

    /// <summary>A move, with all that decides it apart from the likelihood.</summary>
    private readonly record struct Offer(Particle To, double LogOdds, double Size, bool IsJump);
}
