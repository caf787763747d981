using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>What an <see cref="Ensemble"/> must be good for, beyond what is linear.</summary>
[Flags]
internal enum Aims
{
    /// <summary>The nodes are spread wider than a normal, and weighed down (importance sampling).</summary>
    Tails = 1,

    /// <summary>The product of two sources has nearly its true variance.</summary>
    Products = 2,
}

/// <summary>
/// The members over which moments are summed: a cubature rule over the sources. The nodes are quasi-random and in
/// mirrored pairs, and within each imputation the sources are exactly uncorrelated with variance 1, as far as there
/// are pairs enough. So whatever is linear is exact. Immutable, and the same for every point.
/// </summary>
internal sealed class Ensemble : Members
{
    /// <summary>Sobol points have no advantage left beyond about this many axes.</summary>
    private const int MostQuasiRandom = 32;

    /// <summary>A source with more normals than this is a long field or series. They are made when they are needed.</summary>
    private const int MostKept = 256;

    /// <summary>The share of the members that stay effective when the nodes are spread into the tails.</summary>
    private const double Efficiency = 0.7;

    [ThreadStatic]
    private static Rng? stream;

    private readonly int[] imputations;
    private readonly Dictionary<Source, int> columns = [];
    private readonly double[][] tables;
    private readonly double[][] within;
    private readonly double[] shares;

    /// <param name="imputations">Those of the program.</param>
    /// <param name="weights">The weight of each.</param>
    /// <param name="cases">The cases of each.</param>
    /// <param name="size">The members in each group, a multiple of 8.</param>
    /// <param name="sources">The sources.</param>
    /// <param name="aims">What the nodes must be good for.</param>
    /// <param name="seed">It shuffles the nodes.</param>
    public Ensemble(int[] imputations, double[] weights, Cases cases, int size, Source[] sources, Aims aims, int seed)
        : base(cases, imputations.Length, size)
    {
        this.imputations = imputations;
        int count = 0;
        foreach (Source source in sources.Where(source => source.Count <= MostKept).OrderBy(source => source.Count))
            count = (columns[source] = count) + source.Count;

        // The rest have a negative number each, which does not depend on other parts of the network.
        Array.ForEach(sources, source => columns.TryAdd(source, ~columns.Count));
        double share = Math.Pow(Efficiency, 1.0 / Math.Max(count, 1));
        double stretch = aims.HasFlag(Aims.Tails)
            ? Math.Sqrt((1 + Math.Sqrt(1 - (share * share))) / (share * share))
            : 1;
        double[][] nodes = Nodes(count, imputations.Length * size / 2, new Rng(seed));
        tables = new double[imputations.Length][];
        within = new double[imputations.Length][];
        for (int i = 0; i < tables.Length; i++)
        {
            double[][] halves = aims.HasFlag(Aims.Products)
                ? ForProducts(count, size / 2, new(seed + i))
                : Array.ConvertAll(nodes, column => column[(i * size / 2)..((i + 1) * size / 2)]);

            (tables[i], within[i]) = Rule(halves, stretch);
        }

        shares = Array.ConvertAll(Arrays.Indices(Groups), group => weights[group / cases.Count] / cases.Count);
        Centres = new Centre(this);
    }

    /// <summary>One member for each group, in which no emulator errs.</summary>
    public Members Centres { get; }

    /// <summary>A group's weight, before the probability of its case. They sum to 1.</summary>
    public double WeightOf(int group) => shares[group];

    /// <summary>The weights of its members, which sum to 1 too.</summary>
    public double[] WeightsWithin(int group) => within[Cases.Count == 1 ? group : group / Cases.Count];

    public override int Imputation(int group, int use) => imputations[Cases.Count == 1 ? group : group / Cases.Count];

    protected override ReadOnlySpan<double> Draw(Wanted wanted, ref double[] spare)
    {
        (Source source, int index, int count, int imputation) = wanted;
        if (columns.TryGetValue(source, out int first) && first >= 0)
            return tables[imputation].AsSpan((first + index) * Size, count * Size);
        Span<double> made = Arrays.Room(ref spare, Size);
        (stream ??= new(0)).Seek(((((long)~first << 20) + index) << 20) + imputation).Normals(made[..(Size / 2)]);
        Standardise(made[..(Size / 2)], within[imputation]);
        for (int pair = 0; pair < Size / 2; pair++)
            made[(Size / 2) + pair] = -made[pair];
        return made;
    }

    /// <summary>A column of normals for each source. The sizes in each are evenly spaced levels, which suits mirroring.</summary>
    private static double[][] Nodes(int count, int pairs, Rng random)
    {
        double[] sizes = Array.ConvertAll(Arrays.Indices(pairs), k =>
            Statistics.NormalQuantile(0.5 + ((k + 0.5) / (2 * pairs)))
        );
        double[] Ranked(double[] levels)
        {
            int[] order = Arrays.Indices(pairs);
            Array.Sort(Array.ConvertAll(levels, level => Math.Abs(level - 0.5)), order);
            for (int rank = 0; rank < pairs; rank++)
                levels[order[rank]] = Math.CopySign(sizes[rank], levels[order[rank]] - 0.5);
            return levels;
        }

        int quasi = Math.Min(count, MostQuasiRandom);
        double[][] rest = Arrays.Zeros(count - quasi, pairs);
        Array.ForEach(rest, column => random.Normals(column));
        return [.. quasi == 0 ? [] : new Sobol(quasi).Points(pairs, random).Select(Ranked), .. rest];
    }

    /// <summary>Nodes for one imputation alone, exchanged until each column's squares hardly correlate with the others'.</summary>
    private static double[][] ForProducts(int count, int pairs, Rng random)
    {
        double[][] halves = Nodes(count, pairs, random);
        double[][] squares = [.. halves.Take(MostQuasiRandom).Select(column => Array.ConvertAll(column, z => z * z))];
        foreach ((int c, double[] own) in squares.Index())
        {
            double[] sums = Array.ConvertAll(squares[..c], other =>
                Vectors.Dot(own, other) - (own.Sum() * other.Average())
            );
            for (int trial = 0; trial < 8 * own.Length; trial++)
            {
                (int a, int b) = (random.Below(own.Length), random.Below(own.Length));
                double[] after =
                [
                    .. sums.Select((sum, e) => sum + ((own[b] - own[a]) * (squares[e][a] - squares[e][b]))),
                ];
                if (Vectors.Dot(after, after) < Vectors.Dot(sums, sums))
                    (sums, own[a], own[b], halves[c][a], halves[c][b]) = (
                        after,
                        own[b],
                        own[a],
                        halves[c][b],
                        halves[c][a]
                    );
            }
        }

        return halves;
    }

    /// <summary>Scales half of the members' normals to a variance of 1, under the weights of all.</summary>
    private static void Standardise(Span<double> half, double[] weights)
    {
        double scale = 1 / Math.Sqrt(2 * Vectors.Covariance(weights.AsSpan(0, half.Length), half, 0, half, 0));
        foreach (ref double normal in half)
            normal *= scale;
    }

    /// <summary>One imputation's nodes, source after source, and their weights. Gram-Schmidt makes them uncorrelated.</summary>
    private (double[] Table, double[] Weights) Rule(double[][] halves, double stretch)
    {
        int pairs = Size / 2;
        double[] logs = Array.ConvertAll(Arrays.Indices(pairs), pair =>
            (1 - (stretch * stretch)) / 2 * halves.Sum(column => column[pair] * column[pair])
        );
        double[] weights = [.. logs.Concat(logs).Select(log => Math.Exp(log - logs[0]))];
        double total = weights.Sum();
        weights = Array.ConvertAll(weights, weight => weight / total);
        double[] table = new double[halves.Length * Size];
        foreach ((int c, double[] column) in halves.Index())
        {
            foreach (double[] earlier in halves.AsSpan((c - (c % pairs))..c))
                Vectors.AddScaled(
                    column,
                    -2 * Vectors.Covariance(weights.AsSpan(0, pairs), column, 0, earlier, 0),
                    earlier
                );
            Standardise(column, weights);
            column.CopyTo(table, c * Size);
            Vectors.AddScaled(table.AsSpan((c * Size) + pairs, pairs), -1, column);
        }

        return (table, weights);
    }

    private sealed class Centre(Ensemble whole) : Members(whole.Cases, whole.imputations.Length, 1)
    {
        private static readonly double[] Zero = [0];

        public override int Imputation(int group, int use) => whole.Imputation(group, use);

        protected override ReadOnlySpan<double> Draw(Wanted wanted, ref double[] spare) => Zero;
    }
}
