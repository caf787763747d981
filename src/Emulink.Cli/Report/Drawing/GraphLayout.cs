namespace Emulink.Cli.Report;

/// <summary>
/// Lays out a graph without loops in layers, after Sugiyama. A link that skips layers gets a lane of its own through
/// each, so that it never passes behind a box; links from one box share their lane.
/// </summary>
internal sealed class GraphLayout
{
    private const int Sweeps = 6;
    private const double BoxGap = 12,
        LaneGap = 9;

    /// <param name="sources">For each box, the earlier boxes that feed it.</param>
    /// <param name="breadths">Each box's size across the flow.</param>
    public GraphLayout(int[][] sources, double[] breadths)
    {
        int[] layers = Layers(sources);
        List<Place> places = [.. layers.Select((layer, box) => new Place(box, layer, breadths[box]))];
        Dictionary<(int Source, int Layer), Place> lanes = [];
        Place Reach(int source, int layer)
        {
            if (layer == layers[source])
                return places[source];
            if (!lanes.TryGetValue((source, layer), out Place? lane))
            {
                lane = new(null, layer, 0);
                lanes[(source, layer)] = lane;
                places.Add(lane);
                Join(Reach(source, layer - 1), lane);
            }

            return lane;
        }

        for (int box = 0; box < sources.Length; box++)
        {
            foreach (int source in sources[box])
                Join(Reach(source, layers[box] - 1), places[box]);
        }

        Places = [.. places];
        Place[][] rows = [.. places.GroupBy(place => place.Layer).OrderBy(row => row.Key).Select(row => row.ToArray())];
        Arrange(rows[0], _ => []);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            foreach (Place[] row in rows.Skip(1))
                Arrange(row, place => place.Before);
            foreach (Place[] row in Enumerable.Reverse(rows).Skip(1))
                Arrange(row, place => place.After);
        }

        double start = places.Min(place => place.Centre - (place.Breadth / 2));
        places.ForEach(place => place.Centre -= start);
        Depth = rows.Length;
        Breadth = places.Max(place => place.Centre + (place.Breadth / 2));
    }

    /// <summary>The boxes in their given order, and then the lanes.</summary>
    public Place[] Places { get; }

    public int Depth { get; }

    public double Breadth { get; }

    /// <summary>A box stands just after its last source, or else just before the first box that it feeds.</summary>
    private static int[] Layers(int[][] sources)
    {
        int[] layers = new int[sources.Length];
        for (int box = 0; box < layers.Length; box++)
            layers[box] = sources[box].Select(source => layers[source] + 1).DefaultIfEmpty().Max();
        for (int box = 0; box < layers.Length; box++)
        {
            if (sources[box].Length == 0)
                layers[box] = layers.Where((_, other) => sources[other].Contains(box)).DefaultIfEmpty(1).Min() - 1;
        }

        return layers;
    }

    private static void Join(Place from, Place to)
    {
        from.After.Add(to);
        to.Before.Add(from);
    }

    /// <summary>
    /// Puts each place as near to the average of its neighbours as it can be without overlap. This is isotonic
    /// regression, solved by pooling adjacent violators.
    /// </summary>
    private static void Arrange(Place[] row, Func<Place, List<Place>> neighbours)
    {
        double Wish(Place place) =>
            neighbours(place).Select(other => other.Centre).DefaultIfEmpty(place.Centre).Average();
        Place[] order = [.. row.OrderBy(Wish).ThenBy(place => place.Centre)];

        // Where each centre would be if the row were packed as tightly as it can be.
        double[] packed = new double[order.Length];
        for (int i = 1; i < order.Length; i++)
        {
            Place above = order[i - 1];
            Place below = order[i];
            double gap = above.Box is null && below.Box is null ? LaneGap : BoxGap;
            packed[i] = packed[i - 1] + ((above.Breadth + below.Breadth) / 2) + gap;
        }

        Stack<Pool> pools = [];
        for (int i = 0; i < order.Length; i++)
        {
            Pool pool = new(i, 1, Wish(order[i]) - packed[i]);
            while (pools.Count > 0 && pools.Peek().Shift > pool.Shift)
                pool = pools.Pop().Merged(pool);
            pools.Push(pool);
        }

        foreach (Pool pool in pools)
        {
            for (int i = pool.First; i < pool.First + pool.Count; i++)
                order[i].Centre = packed[i] + pool.Shift;
        }
    }

    /// <summary>Places that touch, and so are all shifted by the same amount from their packed positions.</summary>
    private readonly record struct Pool(int First, int Count, double Shift)
    {
        public Pool Merged(Pool next) =>
            new(First, Count + next.Count, ((Shift * Count) + (next.Shift * next.Count)) / (Count + next.Count));
    }

    /// <summary>Where a box stands or, with no <see cref="Box"/>, where a lane crosses a layer.</summary>
    internal sealed class Place(int? box, int layer, double breadth)
    {
        public int? Box => box;

        public int Layer => layer;

        public double Breadth => breadth;

        public double Centre { get; set; }

        public List<Place> Before { get; } = [];

        public List<Place> After { get; } = [];
    }
}
