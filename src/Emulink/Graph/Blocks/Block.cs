using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Graph;

/// <summary>
/// Models that are called again and again, round a loop or through time. The same function errs in the same way at
/// every pass, so each *member* of an ensemble draws one function from every regressor and keeps it. The members are
/// imputations of the network.
/// </summary>
internal sealed class Block(Plan inner)
{
    /// <summary>In mirrored pairs. Forty pairs give an sd to about a tenth.</summary>
    public const int Members = 80;

    /// <summary>The points at which a path's missing variance is measured.</summary>
    private const int Probes = 48;

    // A path takes long to draw, and belongs to its regressor whichever plan calls it.
    private static readonly ConditionalWeakTable<IRegressor, ConcurrentDictionary<int, Lazy<DrawnPath>>> Paths = [];

    private readonly ConcurrentDictionary<int, Step[]> schedules = new();

    /// <summary>One pass through the models, linked by draws.</summary>
    public Plan Inner => inner;

    /// <summary>A standard normal that a member keeps for good, and its mirror keeps with the other sign.</summary>
    public static double Normal(int member, Rng stream) => (1 - (2 * (member % 2))) * stream.Seek(member / 2).Normal();

    public int[] SlotsOf(NetworkOutput output, int member) =>
        output.Slots[inner.Imputations.At((member + 0.5) / Members)];

    /// <summary>
    /// Draws every output, and the features of every model, from the inputs in a batch of the inner plan.
    /// </summary>
    public void Pass(Batch batch, int member, int time)
    {
        Source source = new(member, time, batch.Count);
        foreach (Step step in schedules.GetOrAdd(member, ScheduleOf))
        {
            step.Draw(batch, source);
            step.PassOnUndefined(batch);
        }
    }

    /// <summary>The slots of a model's input in one member, before they are scaled.</summary>
    public int[] SlotsOf(ModelInput input, int member) =>
        input.ByImputation[inner.Imputations.At((member + 0.5) / Members)];

    private Step[] ScheduleOf(int member) =>
        [
            .. inner
                .ScheduleFor(
                    [
                        .. inner.Outputs.SelectMany(output => SlotsOf(output, member)),
                        .. inner.ModelInputs.SelectMany(input => SlotsOf(input, member)),
                    ],
                    []
                )
                .Steps.Select(pair => pair.Step),
        ];

    /// <param name="Function">The path.</param>
    /// <param name="Missing">
    /// The sd that it typically leaves out: the nugget, and what varies between its anchors.
    /// </param>
    private sealed record DrawnPath(IPredictor Function, double Missing)
    {
        public static DrawnPath Of(IRegressor regressor, int pair)
        {
            // Two models must not draw the same numbers, so the stream is labelled by what this one predicts.
            ColumnMoments probed = new(Probes);
            double[][] probes = regressor.NearRuns(Probes, new(0));
            regressor.Predict(new(probes), probed.Mean, [], new());
            Rng random = new Rng(pair).Branch(
                probed.Mean.Aggregate(0L, (hash, mean) => (3 * hash) + (mean > probed.Mean[0] ? 1 : 0))
            );
            IPredictor path = regressor.NewPath(count => regressor.NearRuns(count, random), random);
            path.Predict(new(probes), probed.Mean, probed.Variance, new());
            return new(path, Math.Sqrt(Statistics.Quantile([.. probed.Variance.Order()], 0.5)));
        }
    }

    private sealed class Source(int member, int time, int count) : IDrawSource
    {
        public ReadOnlySpan<double> Normals(StreamLabel stream) =>
            Arrays.Filled(count, Normal(member, new Rng(time).Branch(stream.Owner).Branch(stream.Position)));

        public IJointDraws DrawsOf(IRegressor regressor) =>
            new PathDraws(
                regressor,
                Paths
                    .GetOrCreateValue(regressor)
                    .GetOrAdd(member / 2, pair => new(() => DrawnPath.Of(regressor, pair)))
                    .Value,
                member % 2 == 1
            );
    }

    private sealed class PathDraws(IRegressor regressor, DrawnPath path, bool isMirror) : IJointDraws
    {
        public void Draw(
            ReadOnlySpan<double[]> inputs,
            ReadOnlySpan<double> normals,
            Span<double> values,
            Workspace workspace
        )
        {
            Span<double> mean = stackalloc double[isMirror ? normals.Length : 0];
            path.Function.Predict(new(inputs), values[..normals.Length], default, workspace);
            regressor.Predict(new(inputs), mean, default, workspace);
            for (int i = 0; i < normals.Length; i++)
                values[i] = (isMirror ? (2 * mean[i]) - values[i] : values[i]) + (path.Missing * normals[i]);
        }

        public void Forget()
        {
            // A path remembers nothing.
        }
    }
}
