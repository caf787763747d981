using System.Collections.Concurrent;
using System.Globalization;
using System.Text.RegularExpressions;
using Emulink.Numerics;
using Emulink.Programs;
using MathNet.Numerics.LinearAlgebra;

namespace Emulink.Analysis;

/// <summary>
/// The errors that join one output's readings, besides the emulator's: a learnt discrepancy, learnt noise that is
/// correlated along the output's axis, or a known covariance. It is safe to share between threads.
/// </summary>
internal sealed partial class OutputErrors
{
    /// <summary>Enough for the shortest length along one axis, and for most lengths along two.</summary>
    private const int MostRank = 48;

    /// <summary>The share of a discrepancy's variance that may be left independent from reading to reading.</summary>
    private const double Enough = 2e-3;

    /// <summary>
    /// The lengths that a discrepancy may have, as shares of the observed range. A shorter one could not be told from
    /// noise, nor a longer one from the constant. They are few so that each is factorised once.
    /// </summary>
    private static readonly double[] Lengths = [0.1, 0.15, 0.22, 0.33, 0.5, 0.75, 1.1, 1.6];

    private readonly ConcurrentDictionary<(double, double), Lazy<double[][]>> shapes = [];
    private readonly double[][] conditions;
    private readonly double range;
    private readonly double spacing = 1;
    private readonly Lazy<(double[][] Loadings, double Share)>? known;
    private readonly List<(string Name, Func<double, double> At)> parameters = [];
    private readonly int first;
    private readonly int noise = -1,
        correlation = -1,
        constant = -1,
        varying = -1,
        axisLength = -1,
        conditionLength = -1;

    /// <param name="readings">Those of one output.</param>
    /// <param name="stated">What is to be learnt, or is known.</param>
    /// <param name="all">The conditions.</param>
    /// <param name="first">The position of its first parameter among those of all outputs.</param>
    public OutputErrors(Readings[] readings, StatedErrors stated, Conditions all, int first)
    {
        (Readings, Output, this.first) = (readings, readings[0].Output, first);
        double[] axis = AxisOf(Output.Columns);
        Places = Array.ConvertAll(readings, one => axis[one.Column]);
        range = Places.Max() - Places.Min();
        double[] places = [.. Places.Distinct().Order()];
        if (range > 0)
            spacing = Statistics.Quantile([.. places.Skip(1).Zip(places, (b, a) => b - a).Order()], 0.5);
        conditions =
        [
            .. from column in all.Numbers
            let own = Array.ConvertAll(readings, one => column[one.Condition])
            let width = own.Max() - own.Min()
            where width > 0
            select Array.ConvertAll(own, value => value / width),
        ];
        int Add(string name, Func<double, double> at)
        {
            parameters.Add(($"{Output.Output.Name}_{name}", at));
            return first + parameters.Count - 1;
        }

        // The priors are wide, and lean towards errors well below what the inputs can change.
        Func<double, double> Size(double share, double logSd) =>
            level => share * Scale * Math.Exp(logSd * Statistics.NormalQuantile(level));
        double Length(double level) => Lengths[Math.Min((int)(level * Lengths.Length), Lengths.Length - 1)];
        if (stated.Noise.Contains(Output))
        {
            noise = Add("noise_sd", Size(0.1, 2));
            correlation = range > 0 ? Add("noise_correlation", level => level) : -1;
        }

        if (stated.Discrepancy.Contains(Output))
        {
            constant = Add("discrepancy_constant_sd", Size(0.2, 1.5));
            varying = range > 0 || conditions.Length > 0 ? Add("discrepancy_sd", Size(0.2, 1.5)) : -1;
            axisLength = range > 0 ? Add("discrepancy_length", level => range * Length(level)) : -1;
            conditionLength = conditions.Length > 0 ? Add("discrepancy_condition_length", Length) : -1;
        }

        if ((Covariance = stated.Covariances.GetValueOrDefault(Output)) is { } given)
            known = new(() => Split(given));
    }

    public NetworkOutput Output { get; }

    public Readings[] Readings { get; }

    /// <summary>Where each lies along the output's axis.</summary>
    public double[] Places { get; }

    public Matrix<double>? Covariance { get; }

    /// <summary>The typical gap between the readings and the simulator, over the prior. It sets the priors' units.</summary>
    public double Scale { get; set; } = 1;

    public IEnumerable<string> Names => parameters.Select(one => one.Name);

    public bool LearnsNoise => noise >= 0;

    public bool LearnsDiscrepancy => constant >= 0;

    /// <summary>The numbers that end the columns' names, as in temp_1860, or else their positions.</summary>
    public static double[] AxisOf(IReadOnlyList<string> columns)
    {
        double[] numbers =
        [
            .. columns.Select(name =>
                Ending().Match(name) is { Success: true } match
                    ? double.Parse(match.Value, CultureInfo.InvariantCulture)
                    : double.NaN
            ),
        ];
        return numbers.All(double.IsFinite) && numbers.Distinct().Count() == numbers.Length
            ? numbers
            : [.. columns.Select((_, k) => (double)k)];
    }

    /// <summary>Replaces its parameters' levels in their priors by their values.</summary>
    public void Convert(Span<double> levels)
    {
        for (int k = 0; k < parameters.Count; k++)
            levels[first + k] = parameters[k].At(levels[first + k]);
    }

    /// <summary>The errors at some values of all the parameters, as loadings on normals from a first one on.</summary>
    public Terms At(ReadOnlySpan<double> values, int start, bool withCovariance)
    {
        double[][]? shape =
            varying < 0
                ? null
                : shapes
                    .GetOrAdd(
                        (axisLength < 0 ? 1 : values[axisLength], conditionLength < 0 ? 1 : values[conditionLength]),
                        static (lengths, self) => new(() => self.Shape(lengths.Item1, lengths.Item2)),
                        this
                    )
                    .Value;
        (double[][]? given, double share) = withCovariance && known is not null ? known.Value : (null, 1);
        return new(
            start,
            noise < 0 ? share : values[noise] * values[noise],
            correlation < 0 ? null : Math.Log(values[correlation]) / spacing,
            constant < 0 ? 0 : values[constant],
            varying < 0 ? 0 : values[varying],
            shape,
            given
        );
    }

    /// <summary>A covariance as a share of its diagonal, and loadings for the rest.</summary>
    private (double[][], double) Split(Matrix<double> given)
    {
        double[] sds = Array.ConvertAll(Readings, one => Math.Sqrt(one.Variances[0]));
        Matrix<double> scaled = given.MapIndexed((i, j, value) => value / (sds[i] * sds[j]));
        double share = Math.Max(0, 0.999 * scaled.Evd(Symmetricity.Symmetric).EigenValues.Min(value => value.Real));
        double Rest(int i, int j) => given[i, j] - (i == j ? share * sds[i] * sds[i] : 0);
        return (LowRank.Factor(sds.Length, Rest, sds.Length, 1e-12), share);
    }

    /// <summary>The loadings of a Matérn 5/2 process of variance 1 at the readings.</summary>
    private double[][] Shape(double alongAxis, double alongConditions)
    {
        static double Matern(double r) => (1 + r + (r * r / 3)) * Math.Exp(-r);
        double Correlation(int i, int j)
        {
            double squares = 0;
            foreach (double[] column in conditions)
                squares += Statistics.Square(column[i] - column[j]);
            return Matern(Math.Sqrt(5 * squares) / alongConditions)
                * Matern(Math.Sqrt(5) * Math.Abs(Places[i] - Places[j]) / alongAxis);
        }

        return LowRank.Factor(Readings.Length, Correlation, MostRank, Enough);
    }

    /// <summary>A hyphen is a minus sign only after a separator, as in depth_-5.</summary>
    [GeneratedRegex(@"((?<=[_ =])-)?[0-9]+(\.[0-9]+)?(?=[\])]?$)")]
    private static partial Regex Ending();

    /// <summary>One output's errors at some values of the parameters.</summary>
    /// <param name="Start">Their first normal. It is the correlated noise, if there is any.</param>
    /// <param name="NoiseScale">What multiplies the readings' variances.</param>
    /// <param name="Decay">The logarithm of the noise's correlation at a distance of 1.</param>
    /// <param name="Constant">The sd of the discrepancy's constant.</param>
    /// <param name="Varying">That of its smooth part.</param>
    /// <param name="Shape">By reading, the loadings of that part.</param>
    /// <param name="Known">By reading, those of a known covariance.</param>
    internal readonly record struct Terms(
        int Start,
        double NoiseScale,
        double? Decay,
        double Constant,
        double Varying,
        double[][]? Shape,
        double[][]? Known
    )
    {
        public int End =>
            Start
            + (Decay is null ? 0 : 1)
            + (Constant > 0 ? 1 : 0)
            + (Shape?[0].Length ?? 0)
            + (Known?[0].Length ?? 0);

        /// <summary>Sets a reading's loadings, except that of the noise. Returns the variance that they leave out.</summary>
        public double Load(int reading, Span<double> weights)
        {
            int next = Start + (Decay is null ? 0 : 1);
            if (Constant > 0)
                weights[next++] = Constant;
            Known?[reading].CopyTo(weights[(End - Known[0].Length)..]);
            if (Shape?[reading] is not { } row)
                return 0;
            Vectors.AddScaled(weights.Slice(next, row.Length), Varying, row);
            return Varying * Varying * Math.Max(0, 1 - Vectors.Dot(row, row));
        }
    }
}
