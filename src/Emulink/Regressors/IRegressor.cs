namespace Emulink.Regressors;

/// <summary>
/// An uncertain function of some inputs: all that evaluation, design and analysis know of a GP. It is immutable, and
/// safe to share between threads.
/// </summary>
internal interface IRegressor
{
    /// <summary>The cost of a site grows with the square of the runs and anchors, and this many suit a few inputs.</summary>
    const int MostAnchors = 128;

    RegressorSize Size { get; }

    Roughness Roughness { get; }

    /// <summary>Evaluates it at certain inputs, into <paramref name="spare"/> if that can be used again.</summary>
    Sites At(SiteInputs inputs, Need need, Sites? spare, Workspace workspace);

    /// <summary>
    /// The paper's closed form: the moments at independent normal inputs. An empty <paramref name="variance"/> is not
    /// computed.
    /// </summary>
    void Predict(NormalInputs inputs, Span<double> mean, Span<double> variance, Workspace workspace);

    /// <summary>
    /// The same regressor, whose sites also have <see cref="Sites.Loadings"/>. They hold most of its error near these
    /// columns of typical inputs or, without any, near its runs.
    /// </summary>
    IRegressor Anchored(double[][]? typical);

    /// <summary>The same regressor with some more runs, and its parameters as they are.</summary>
    IRegressor Given(double[][] inputs, double[] values);

    /// <summary>The variance at each point if the function were known at all the other points, and nowhere else.</summary>
    double[] VarianceGivenOthers(double[][] points);
}

/// <summary>What a regressor takes. Sizes alone decide, so that no result depends on the machine.</summary>
/// <param name="Axes">The number of its inputs.</param>
/// <param name="Bytes">The memory that it holds once it has predicted.</param>
/// <param name="MeanCost">Roughly the nanoseconds for a mean.</param>
/// <param name="Cost">The same with its variance.</param>
internal readonly record struct RegressorSize(int Axes, long Bytes, double MeanCost, double Cost);

/// <summary>
/// How quickly a regressor leaves its tangent plane, at a typical place among its runs, along axes that have their <see
/// cref="Sites.Stretch"/>.
/// </summary>
/// <param name="Curvatures">By axis and axis, the mean square of the mean's second derivative.</param>
/// <param name="SlopeVariances">By axis, the variance of the slope, with which the variance grows away from a run.</param>
internal sealed record Roughness(double[][] Curvatures, double[] SlopeVariances);
