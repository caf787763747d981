namespace Emulink.Regressors;

/// <summary>Independent normal inputs at some points, as a column for each axis.</summary>
internal readonly ref struct NormalInputs(ReadOnlySpan<double[]> means, ReadOnlySpan<double[]?> variances = default)
{
    public ReadOnlySpan<double[]> Means { get; } = means;

    /// <summary>Null for an axis that is certain, and empty if all are.</summary>
    public ReadOnlySpan<double[]?> Variances { get; } = variances;

    public double Variance(int axis, int point) => Variances.IsEmpty ? 0 : Variances[axis]?[point] ?? 0;
}
