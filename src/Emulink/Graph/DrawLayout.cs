using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// How some draws are shared among a network's imputations, and cut into passes of one imputation each. A draw's level
/// depends on its number
/// alone, and the levels are evenly spread, so each imputation gets draws in proportion to its weight.
/// </summary>
internal sealed class DrawLayout
{
    /// <param name="plan">A plan that links by draws.</param>
    /// <param name="points">The points over which draws are joint.</param>
    /// <param name="draws">The number of draws.</param>
    /// <param name="seed">The seed of all randomness.</param>
    /// <param name="mirrored">Whether draws come in mirrored pairs, which takes most of the sampling error out of means
    /// but makes them dependent.</param>
    public DrawLayout(Plan plan, int points, int draws, int seed, bool mirrored = false)
    {
        long cells = (long)points * draws * plan.Outputs.Sum(output => output.Columns.Count);
        Guard.That(
            cells <= Limits.Cells,
            $"{draws:N0} draws at {Spelling.Count(points, "point")} make {cells:N0} numbers, and the limit is "
                + $"{Limits.Cells:N0}. Ask for fewer draws."
        );
        Plan = plan;
        Points = points;
        Draws = draws;
        Random = new(seed);
        Mirrored = mirrored;

        // Joint draws keep a factor in each lane, so they take fewer lanes.
        Lanes = points == 1 ? 3 * Panels.Height : Panels.Height;
        int size = mirrored ? 2 : 1;
        double[] levels = LatinHypercube.Draw((draws + size - 1) / size, 1, Random.Branch(-1))[0];
        Passes =
        [
            .. Enumerable
                .Range(0, draws)
                .GroupBy(draw => plan.Imputations.At(levels[draw / size]))
                .SelectMany(same => same.Chunk(Lanes).Select(chunk => new Pass(same.Key, chunk))),
        ];
    }

    public Plan Plan { get; }

    public int Points { get; }

    public int Draws { get; }

    public Rng Random { get; }

    public bool Mirrored { get; }

    /// <summary>The most draws in a pass.</summary>
    public int Lanes { get; }

    public Pass[] Passes { get; }

    /// <summary>Room for every draw at every point.</summary>
    public DrawnOutput[] NewResults() =>
        Array.ConvertAll(Plan.Outputs, output => new DrawnOutput(
            output,
            Arrays.Zeros(output.Columns.Count, Points * Draws)
        ));

    /// <summary>Makes every draw, on all threads.</summary>
    /// <param name="points">A group of points or, if <paramref name="scattered"/>, one point for each draw.</param>
    /// <param name="scattered">Whether each draw is made at a point of its own.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="advance">Takes the share of the work that each pass has done.</param>
    public DrawnOutput[] Run(Points points, bool scattered, Workers workers, Action<double> advance)
    {
        DrawnOutput[] results = NewResults();
        ScratchPool<Sampler> samplers = new(() => new(this));
        workers.For(Passes.Length, pass =>
        {
            Sampler sampler = samplers.Rent();
            sampler.Run(points, (point, draw) => scattered ? draw : point, Passes[pass], results);
            samplers.Return(sampler);
            advance(1.0 / Passes.Length);
        });
        return results;
    }

    /// <summary>The numbers of some draws that share an imputation.</summary>
    internal sealed record Pass(int Imputation, int[] Draws);
}

/// <summary>The draws of one output: for each of its numbers, draw after draw within point after point.</summary>
internal sealed record DrawnOutput(NetworkOutput Output, double[][] Columns);
