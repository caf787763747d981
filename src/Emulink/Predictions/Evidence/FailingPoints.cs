namespace Emulink.Predictions;

/// <summary>At how many points each model's runs would fail. The counts of many can be added up.</summary>
internal sealed class FailingPoints
{
    /// <summary>A run is likely to fail above this chance.</summary>
    public const double Likely = 0.5;

    /// <summary>A share of a distribution that is likely to fail gets a warning above this.</summary>
    private const double LeastShare = 0.01;

    private readonly OrderedDictionary<string, (long Points, long Likely, double Expected)> models = [];

    public FailingPoints() { }

    public FailingPoints(OrderedDictionary<string, double[]> chances) => Add(chances);

    /// <summary>By model, the mean chance over the points at which it has one.</summary>
    public OrderedDictionary<string, double> Shares =>
        new(models.Select(pair => KeyValuePair.Create(pair.Key, pair.Value.Expected / pair.Value.Points)));

    /// <summary>Takes each model's chance at some more points.</summary>
    public void Add(OrderedDictionary<string, double[]> chances)
    {
        foreach ((string model, double[] own) in chances)
        {
            (long points, long likely, double expected) = models.GetValueOrDefault(model);
            foreach (double chance in own.Where(double.IsFinite))
                (points, likely, expected) = (points + 1, likely + (chance > Likely ? 1 : 0), expected + chance);
            models[model] = (points, likely, expected);
        }
    }

    /// <summary>For so many points that the user chose.</summary>
    public IEnumerable<string> Warnings(long points) =>
        from pair in models
        where pair.Value.Likely > 0
        select Invariant($"{Opening(pair.Key)} {pair.Value.Likely:N0} of {Spelling.Count(points, "point")} ")
            + $"{(pair.Value.Likely == 1 ? "lies" : "lie")} where a run would probably fail. The numbers there only "
            + "continue those of the runs that worked.";

    /// <summary>For points that are a sample of how the inputs vary.</summary>
    public IEnumerable<string> WarningsOfSample() =>
        from pair in models
        where pair.Value.Likely > LeastShare * pair.Value.Points
        select $"{Opening(pair.Key)} about {Spelling.Percent(pair.Value.Expected / pair.Value.Points)} of the inputs "
            + "lie where a run would fail. This answer includes them, with numbers that only continue those of the "
            + "runs that worked. To leave them out, narrow the inputs' ranges.";

    public static string Opening(string model) => $"Failed runs of model '{model}':";
}
