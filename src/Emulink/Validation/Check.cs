using Emulink.Variables;

namespace Emulink;

/// <summary>One prediction beside the truth.</summary>
public sealed class Check
{
    private readonly Table runs;
    private readonly Comparison comparison;

    internal Check(Table runs, int row, Comparison comparison)
    {
        this.runs = runs;
        Row = row;
        this.comparison = comparison;
    }

    /// <summary>The position of the run in its table, from 0.</summary>
    public int Row { get; }

    /// <summary>Where the run is, such as "runs.csv, line 7".</summary>
    public string Where => runs.Where(Row);

    /// <summary>The column: the output's name, or one of a field's columns.</summary>
    public string Column => comparison.Column;

    /// <summary>The true value, or the position of the true class.</summary>
    public double Truth => comparison.Truth;

    /// <summary>The predicted mean, or the position of the likeliest class.</summary>
    public double Mean => comparison.Mean;

    /// <summary>The predicted standard deviation.</summary>
    public double Sd => comparison.Sd;

    /// <summary>For a category, the true class.</summary>
    public string? TrueClass => comparison.TrueClass;

    /// <summary>For a category, the likeliest class.</summary>
    public string? PredictedClass => comparison.PredictedClass;

    /// <summary>For a category, the probability of the likeliest class.</summary>
    internal double Confidence => comparison.Confidence;

    internal double NoiseVariance => comparison.NoiseVariance;

    internal double Lower => comparison.Lower;

    internal double Upper => comparison.Upper;

    internal bool IsCovered => Truth >= Lower && Truth <= Upper;

    /// <summary>For a category, the Brier score.</summary>
    internal double Crps => comparison.Crps;

    internal double LogDensity => comparison.LogDensity;
}
