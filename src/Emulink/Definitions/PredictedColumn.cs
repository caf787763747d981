namespace Emulink;

/// <summary>The prediction of one number at each point.</summary>
public sealed class PredictedColumn
{
    internal PredictedColumn(string name, int count, bool meanOnly, bool hasNoise)
    {
        Name = name;
        Means = new double[count];
        if (meanOnly)
            return;
        Variances = new double[count];
        Lowers = new double[count];
        Uppers = new double[count];
        Noises = hasNoise ? new double[count] : null;
    }

    /// <summary>The name of the number.</summary>
    public string Name { get; }

    /// <summary>The means.</summary>
    public IReadOnlyList<double> Mean => Means.AsReadOnly();

    /// <summary>
    /// The variances, from the emulators' uncertainty, uncertain inputs and the simulators' noise together.
    /// </summary>
    public IReadOnlyList<double> Variance => Computed(Variances);

    /// <summary>
    /// The part of <see cref="Variance"/> that is the simulators' own noise, which no further run removes.
    /// </summary>
    public IReadOnlyList<double> NoiseVariance =>
        Computed(Variances is null ? null : Noises ?? new double[Means.Length]);

    /// <summary>The low ends of the intervals: quantiles of the mixture over imputations.</summary>
    public IReadOnlyList<double> Lower => Computed(Lowers);

    /// <summary>The high ends of the intervals.</summary>
    public IReadOnlyList<double> Upper => Computed(Uppers);

    internal double[] Means { get; }

    internal double[]? Variances { get; }

    internal double[]? Lowers { get; }

    internal double[]? Uppers { get; }

    internal double[]? Noises { get; }

    private static System.Collections.ObjectModel.ReadOnlyCollection<double> Computed(double[]? values) =>
        values?.AsReadOnly()
        ?? throw new InvalidOperationException(
            "Only the means were asked for. Predict without MeanOnly to have the rest."
        );
}
