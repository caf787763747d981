namespace Emulink.Regressors;

/// <summary>What is wanted of a regressor besides its mean.</summary>
[Flags]
internal enum Need
{
    Mean = 0,
    Variance = 1,
    Covariances = 2 | Variance,

    /// <summary>The mean's first derivatives.</summary>
    Slopes = 4,

    /// <summary>The first derivatives of all else that is wanted.</summary>
    Derivatives = 8 | Slopes,

    /// <summary>The mean's second derivatives.</summary>
    Curvatures = 16 | Slopes,
}

/// <summary>Some rows of a column for each axis. Those that are marked as skipped keep their last results.</summary>
internal readonly ref struct SiteInputs(
    ReadOnlySpan<double[]> columns,
    int start,
    int count,
    ReadOnlySpan<bool> skipped = default
)
{
    private readonly ReadOnlySpan<double[]> columns = columns;
    private readonly ReadOnlySpan<bool> skipped = skipped;

    public SiteInputs(double[][] columns)
        : this(columns, 0, columns[0].Length) { }

    public int Count => count;

    public double this[int site, int axis] => columns[axis][start + site];

    public bool IsSkipped(int site) => !skipped.IsEmpty && skipped[start + site];
}

/// <summary>
/// A regressor at some points. Each array runs by site first, and holds only what was asked for. Where an input is NaN,
/// so is the mean. Each thread needs its own, except to read.
/// </summary>
internal abstract class Sites
{
    private protected double[] means = [];
    private protected double[] variances = [];
    private protected double[] nuggets = [];
    private protected double[] slopes = [];
    private protected double[] varianceSlopes = [];
    private protected double[] curvatures = [];
    private protected double[] loadings = [];
    private protected double[] loadingSlopes = [];

    public int Axes { get; private protected set; }

    /// <summary>How many <see cref="Loadings"/> a site has.</summary>
    public int Anchors { get; private protected set; }

    public double[] Means => means;

    public double[] Variances => variances;

    /// <summary>The part of each variance that no other point shares.</summary>
    public double[] Nuggets => nuggets;

    public ReadOnlySpan<double> Slopes(int site) => slopes.AsSpan(site * Axes, Axes);

    public ReadOnlySpan<double> VarianceSlopes(int site) => varianceSlopes.AsSpan(site * Axes, Axes);

    /// <summary>The derivatives of one of the <see cref="Slopes"/>.</summary>
    public ReadOnlySpan<double> Curvatures(int site, int axis) =>
        curvatures.AsSpan(((site * Axes) + axis) * Axes, Axes);

    /// <summary>
    /// The error's weights on standard normals that are the same at every point, so that fixing those fixes a function.
    /// Their squares sum to most of the variance.
    /// </summary>
    public ReadOnlySpan<double> Loadings(int site) => loadings.AsSpan(site * Anchors, Anchors);

    public ReadOnlySpan<double> LoadingSlopes(int site, int axis) =>
        loadingSlopes.AsSpan(((site * Axes) + axis) * Anchors, Anchors);

    /// <summary>With the slopes, how far an axis is stretched at a site, and the slope of that factor's logarithm.</summary>
    public abstract (double Factor, double Rate) Stretch(int site, int axis, double input);

    /// <summary>The variance of a run's noise: what a run at a site would leave of its variance.</summary>
    public abstract double RunNoise { get; }

    /// <summary>
    /// The posterior covariance with a site of the same regressor, and unless <paramref name="byInputs"/> is empty its
    /// derivatives by this site's inputs.
    /// </summary>
    public abstract double Covariance(int site, Sites others, int other, Span<double> byInputs = default);
}
