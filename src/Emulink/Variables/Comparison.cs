namespace Emulink.Variables;

/// <summary>One prediction beside the truth. For a category, the truth and the mean are positions of classes.</summary>
internal sealed record Comparison(string Column, double Truth, double Mean, double Crps, double LogDensity)
{
    public double Sd { get; init; }

    public double NoiseVariance { get; init; }

    public double Lower { get; init; }

    public double Upper { get; init; }

    public string? TrueClass { get; init; }

    public string? PredictedClass { get; init; }

    /// <summary>The probability of the likeliest class.</summary>
    public double Confidence { get; init; }
}
