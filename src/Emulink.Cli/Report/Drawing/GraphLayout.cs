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
                places.Add(lanes[(source, layer)] = lane = new(null, layer, 0));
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
    /// Puts each place as near to the average of its neighbours as it can be without overlap, by pooling those that
    /// collide.
    /// </summary>
    private static void Arrange(Place[] row, Func<Place, List<Place>> neighbours)
    {
        (Place Place, double Wish)[] order =
        [
            .. row.Select(place =>
                    (
                        Place: place,
                        Wish: neighbours(place).Select(other => other.Centre).DefaultIfEmpty(place.Centre).Average()
                    )
                )
                .OrderBy(pair => pair.Wish)
                .ThenBy(pair => pair.Place.Centre),
        ];
        double[] packed = new double[order.Length];
        for (int i = 1; i < order.Length; i++)
        {
            Place above = order[i - 1].Place;
            Place below = order[i].Place;
            packed[i] =
                packed[i - 1]
                + ((above.Breadth + below.Breadth) / 2)
                + (above.Box is null && below.Box is null ? LaneGap : BoxGap);
        }

        Stack<(int First, int Count, double Shift)> pools = [];
        for (int i = 0; i < order.Length; i++)
        {
            (int First, int Count, double Shift) pool = (i, 1, order[i].Wish - packed[i]);
            for (; pools.TryPeek(out var last) && last.Shift > pool.Shift; pools.Pop())
                pool = (
                    last.First,
                    last.Count + pool.Count,
                    ((last.Shift * last.Count) + (pool.Shift * pool.Count)) / (last.Count + pool.Count)
                );
            pools.Push(pool);
        }

        foreach ((int first, int count, double shift) in pools)
        {
            for (int i = first; i < first + count; i++)
                order[i].Place.Centre = packed[i] + shift;
        }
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
