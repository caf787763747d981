namespace Emulink.Predictions;

/// <summary>The points at which one model is called far from its runs, and what to say of them. Immutable.</summary>
/// <param name="Reach">That of the model.</param>
/// <param name="Worst">The features of the furthest call, before scaling.</param>
/// <param name="Remoteness">How far that is.</param>
/// <param name="Count">The number of points.</param>
internal sealed record FarPoints(Reach Reach, double[] Worst, double Remoteness, double Count)
{
    private const int MostNamed = 3;

    /// <summary>Whether the count comes from a sample.</summary>
    public bool IsEstimate { get; private init; } = Count > 1;

    /// <summary>By feature, its least value in those calls.</summary>
    private double[] Least { get; init; } = Worst;

    private double[] Most { get; init; } = Worst;

    public FarPoints With(FarPoints? other) =>
        other is null
            ? this
            : (other.Remoteness >= Remoteness ? other : this) with
            {
                Count = Count + other.Count,
                IsEstimate = IsEstimate || other.IsEstimate,
                Least = [.. Least.Zip(other.Least, Math.Min)],
                Most = [.. Most.Zip(other.Most, Math.Max)],
            };

    /// <summary>Whether some lie where the runs leave a gap inside their ranges.</summary>
    public bool IsInHole() => Reach.IsInHole(Reach.PlaceOf(Worst));

    /// <summary>Sentences that name the inputs at fault, with their ranges there and in the runs.</summary>
    public string Where(Input[] inputs)
    {
        IEnumerable<int> beyond = Enumerable
            .Range(0, Worst.Length)
            .Where(f => Reach.IsBeyond(Least[f], f) || Reach.IsBeyond(Most[f], f));
        bool isInHole = IsInHole();
        int[] named = [.. beyond.Union(Reach.Culprits(Reach.PlaceOf(Worst), isInHole)).Take(MostNamed)];
        bool IsOutside(int f) => Reach.IsOutside(Least[f], f) || Reach.IsOutside(Most[f], f);
        if (!isInHole && named.Any(IsOutside))
            named = Array.FindAll(named, IsOutside);
        string Clause(int f)
        {
            (int k, int number) = Reach.OwnerOf(f);
            Input input = inputs[k];
            if (input.IsCategory)
                return $"'{input.Name}' is '{input.Classes[number]}'"
                    + (Reach.Range(f).High < 0.5 ? ", which no run has" : "");
            (double low, double high) = Reach.Range(f);
            string name = input.IsField ? Invariant($"component {number + 1} of '{input.Name}'") : $"'{input.Name}'";
            int digits = RangeText.Digits(low, high > low ? high : low + Math.Abs(Worst[f] - low));
            return $"{name} is {RangeText.Of(Least[f], Most[f], digits)}"
                + (IsOutside(f) ? ", outside the range of its runs (" : " (its runs have ")
                + $"{RangeText.Of(low, high, digits)})";
        }

        return (named.Length > 0 ? $"There {string.Join(", and ", named.Select(Clause))}." : "")
            + (
                !isInHole ? ""
                : named.Length > 1 ? " No run is near such values together."
                : " The runs leave a gap there."
            );
    }
}
