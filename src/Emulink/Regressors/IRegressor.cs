using Emulink.Numerics;

namespace Emulink.Regressors;

/// <summary>A function of some inputs, of which only the moments are asked.</summary>
internal interface IPredictor
{
    /// <summary>The mean and variance at each point. An empty <paramref name="variance"/> is not computed.</summary>
    void Predict(NormalInputs inputs, Span<double> mean, Span<double> variance, Workspace workspace);
}

/// <summary>
/// An uncertain function of some inputs: all that the graph, design and analysis know of a GP. It is immutable, and
/// safe to share between threads.
/// </summary>
internal interface IRegressor : IPredictor
{
    /// <summary>The number of its inputs.</summary>
    int Axes { get; }

    /// <summary>The memory that it holds once it has predicted.</summary>
    long Bytes { get; }

    /// <summary>
    /// Roughly the nanoseconds that the moments at one point take. Sizes alone decide, so that no result depends on the
    /// machine.
    /// </summary>
    double Cost(int uncertainAxes);

    /// <summary>The same for one point of a <see cref="NewPath"/>.</summary>
    double PathCost(bool withVariance);

    /// <summary>For each axis, the derivatives of the moments at one point by that input's moments.</summary>
    MomentJacobian[] Differentiate(NormalInputs inputs, int point, Workspace workspace);

    /// <summary>Whether its moments at independent normal inputs are exact, and not only near.</summary>
    bool HasClosedForm { get; }

    /// <summary>Fills in an expansion, and any record of its errors there.</summary>
    void Expand(NormalInputs inputs, Expansion expansion, IErrorRecord? errors, Workspace workspace);

    IErrorRecord NewErrorRecord();

    /// <summary>Exact draws of the function, one in each lane. Each further point costs more than the last.</summary>
    IJointDraws NewDraws(int lanes);

    /// <summary>
    /// One drawn function of a fixed size, for any number of points. It is closest to a true draw near the typical
    /// inputs.
    /// </summary>
    /// <param name="typical">Gives columns of as many typical inputs as are asked for, up to <see
    /// cref="MostAnchors"/>.</param>
    /// <param name="random">The source of all randomness.</param>
    IPredictor NewPath(Func<int, double[][]> typical, Rng random);

    /// <summary>Columns of random points among and around its runs, for a path whose use cannot be foreseen.</summary>
    double[][] NearRuns(int count, Rng random);

    /// <summary>How its errors at some points go together.</summary>
    IErrorCorrelation CorrelateErrors(double[][] points);

    /// <summary>
    /// The variance at each point if the function were known at all the other points, and nowhere else.
    /// </summary>
    double[] VarianceGivenOthers(double[][] points);

    /// <summary>The most typical inputs that a path asks for.</summary>
    const int MostAnchors = 300;
}

/// <summary>Several drawn functions, one in each lane, revealed a point at a time. Each thread needs its own.</summary>
internal interface IJointDraws
{
    /// <summary>
    /// Each lane's value at its own point, given the values that it has revealed, from one standard normal a lane.
    /// </summary>
    void Draw(ReadOnlySpan<double[]> inputs, ReadOnlySpan<double> normals, Span<double> values, Workspace workspace);

    /// <summary>Starts afresh with new functions, keeping the memory.</summary>
    void Forget();
}

/// <summary>The correlation of a regressor's errors among some points. It is safe to share between threads.</summary>
internal interface IErrorCorrelation
{
    /// <summary>
    /// Each point's correlation with one of them, and the variance of a run's noise there over that of the error.
    /// </summary>
    (double[] Correlations, double NoiseRatio) With(int point);
}
