using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Predictions;

/// <summary>
/// How far one model's runs reach. A place is far from them where the emulator's sd has grown half way, on a log scale,
/// from its size between the runs to the spread of the output itself. That finds holes, and ignores inputs that do
/// nothing. A plane can be fitted with next to no variance anywhere, so a place is also far if it is well beyond the
/// runs, or deep in a hole, in inputs that have an effect. It is safe to share between threads.
/// </summary>
internal sealed class Reach
{
    /// <summary>
    /// Well beyond is by this share of the runs' range. Of the points that the network suite predicts well, 0.2% lie so
    /// far out.
    /// </summary>
    private const double Beyond = 0.25;

    /// <summary>An input with less than this share of an output's variation does nothing.</summary>
    private const double LeastShare = 1e-3;

    /// <summary>
    /// The variance between the runs is this quantile of that at the probes. If their mean is greater it stands instead,
    /// as where most runs rest on a bound.
    /// </summary>
    private const double Level = 0.9;

    /// <summary>However precise an emulator is, an sd 20 times that between the runs is far.</summary>
    private const double MostGrowth = 400;

    /// <summary>A rough emulator is near the output's spread everywhere, so its variance must at least double.</summary>
    private const double LeastGrowth = 2;

    private const int MostColumns = 64;

    private readonly FittedModel model;
    private readonly int[] outputs;
    private readonly (int Input, int Number)[] features;
    private readonly double[] least;
    private readonly double[] most;
    private readonly double[] margins;
    private readonly Lazy<Evaluator> alone;
    private readonly Lazy<double[]> limits;
    private readonly Lazy<double[][]> shares;

    /// <param name="model">The model.</param>
    /// <param name="outputs">The positions of the outputs that are needed.</param>
    /// <param name="runs">The places of the runs that gave them.</param>
    public Reach(FittedModel model, int[] outputs, double[][] runs)
    {
        (this.model, this.outputs) = (model, outputs);
        features = [.. model.Emulator.Inputs.SelectMany((input, k) => input.Low.Select((_, number) => (k, number)))];
        Spacing = new(runs, Array.FindAll(Arrays.Indices(Width), f => EncodingOf(f).IsNumber));
        (least, most) = (Spacing.Least, Spacing.Most);

        // A field's coefficients share one scale. The last term allows for rounding in a constant.
        double Margin(int f) =>
            (Beyond * (EncodingOf(f).IsNumber ? most[f] - least[f] : 1))
            + (1e-9 * (1 + Math.Abs(EncodingOf(f).Low[features[f].Number] / EncodingOf(f).Span)));
        margins = Array.ConvertAll(Arrays.Indices(features.Length), Margin);

        // A class is left out, since its probability says how little is known.
        Gauged = Array.FindAll(outputs, o => model.Emulator.Outputs[o] is { IsConstant: false, Classes.Length: 0 });
        alone = new(() => FittedNetwork.Of(model).Evaluator);
        limits = new(FindLimits);
        shares = new(() => InputImportance.Of(model));
    }

    /// <summary>The positions of the outputs whose variances are looked at.</summary>
    public int[] Gauged { get; }

    /// <summary>For each of those, the variance above which a place is far. A field's is summed over some columns.</summary>
    public double[] Limits => limits.Value;

    public RunSpacing Spacing { get; }

    public int Width => features.Length;

    /// <summary>The columns that are looked at, among so many. A field has few components, so some that are evenly spaced stand for all.</summary>
    public static int[] ColumnsOf(int count) =>
        Array.ConvertAll(Arrays.Indices(Math.Min(count, MostColumns)), k =>
            (int)((long)k * count / Math.Min(count, MostColumns))
        );

    /// <summary>The position of a feature's input among the model's, and of the feature among that input's.</summary>
    public (int Input, int Number) OwnerOf(int feature) => features[feature];

    /// <summary>A feature's range among the runs, before scaling.</summary>
    public (double Low, double High) Range(int feature) =>
        (Unscaled(least[feature], feature), Unscaled(most[feature], feature));

    /// <summary>The range outside which a feature is far if it has any effect, before scaling.</summary>
    public (double Low, double High) Bounds(int feature) =>
        (Unscaled(least[feature] - margins[feature], feature), Unscaled(most[feature] + margins[feature], feature));

    public double Scaled(double value, int feature) => EncodingOf(feature).Scale(value, features[feature].Number);

    /// <summary>The place of some features before scaling. An uncertain class becomes the likeliest.</summary>
    public double[] PlaceOf(double[] values)
    {
        double[] place = [.. values.Select(Scaled)];
        for (int f = 0; f < place.Length; f += EncodingOf(f).Width)
        {
            if (!EncodingOf(f).Input.IsCategory)
                continue;
            double[] chances = place[f..(f + EncodingOf(f).Width)];
            Array.Clear(place, f, chances.Length);
            place[f + Array.IndexOf(chances, chances.Max())] = 1;
        }

        return place;
    }

    /// <summary>A number for each place, which is above 1 where it is far.</summary>
    public double[] Remoteness(double[][] places, Workers workers)
    {
        double[] result = Array.ConvertAll(places, place =>
            place.Select(Overshoot).Append(Spacing.IsInHole(place) ? Spacing.Isolation(place, HasEffect) : 0).Max()
        );
        foreach ((ColumnMoments[] columns, double limit) in Moments(places, workers).Zip(Limits))
        {
            for (int i = 0; i < result.Length && limit > 0; i++)
                result[i] = Math.Max(result[i], Math.Sqrt(columns.Sum(column => column.Variance[i]) / limit));
        }

        return result;
    }

    /// <summary>
    /// The features that make a place far, the worst first. Each is moved there alone from the nearest run. A hole may be
    /// made by several, of which none is far alone.
    /// </summary>
    public int[] Culprits(double[] place, bool isInHole)
    {
        double[] nearest = Spacing.Nearest(place);
        int[] moved = Array.FindAll(Arrays.Indices(Width), f =>
            EncodingOf(f).Input.IsCategory ? place[f] > nearest[f] : place[f] != nearest[f]
        );
        bool GoesWith(int f, int feature) =>
            f == feature || (EncodingOf(f).Input.IsCategory && features[f].Input == features[feature].Input);
        double[] Along(int feature) => [.. nearest.Select((own, f) => GoesWith(f, feature) ? place[f] : own)];
        double[] remoteness = Remoteness(Array.ConvertAll(moved, Along), Workers.Serial);
        double enough = Math.Min(1, remoteness.DefaultIfEmpty().Max() / 2);
        return
        [
            .. moved
                .Zip(remoteness)
                .Where(pair => isInHole ? HasEffect(pair.First) : pair.Second >= enough)
                .OrderByDescending(pair => pair.Second)
                .Select(pair => pair.First),
        ];
    }

    /// <summary>Whether a place would still be far with each feature brought within the runs' range.</summary>
    public bool IsInHole(double[] place) => Remoteness([Clamped(place)], Workers.Serial)[0] > 1;

    /// <summary>Whether a value of a feature, before scaling, is far whatever the other features are.</summary>
    public bool IsBeyond(double value, int feature) => Overshoot(Scaled(value, feature), feature) > 1;

    /// <summary>Whether such a value passes the runs by enough to show in three digits.</summary>
    public bool IsOutside(double value, int feature) => Excess(Scaled(value, feature), feature) > 0.02;

    /// <summary>How far a scaled value passes the runs, in margins.</summary>
    private double Excess(double scaled, int feature) =>
        Math.Max(least[feature] - scaled, scaled - most[feature]) / margins[feature];

    private InputEncoding EncodingOf(int feature) => model.Emulator.Inputs[features[feature].Input];

    private double[] Clamped(double[] place) => [.. place.Select((x, f) => Math.Clamp(x, least[f], most[f]))];

    private double Unscaled(double scaled, int feature)
    {
        InputEncoding encoding = EncodingOf(feature);
        double value = encoding.Low[features[feature].Number] + (encoding.Span * scaled);
        return encoding.IsLog ? Math.Exp(value) : value;
    }

    /// <summary>The runs cannot show that an input does nothing if it, or the output, never varied.</summary>
    private bool HasEffect(int feature) =>
        least[feature] == most[feature]
        || shares.Value.At(outputs).Any(own => own[features[feature].Input] >= LeastShare * own.Sum());

    private double Overshoot(double scaled, int feature) =>
        Excess(scaled, feature) is > 1 and var overshoot && HasEffect(feature) ? overshoot : 0;

    /// <summary>By gauged output and column, the moments without the simulator's noise.</summary>
    private ColumnMoments[][] Moments(double[][] places, Workers workers)
    {
        if (Gauged.Length == 0)
            return [];
        IEnumerable<double[]> Numbers(InputEncoding encoding, int input)
        {
            double[][] own =
            [
                .. Arrays
                    .Indices(Width)
                    .Where(f => features[f].Input == input)
                    .Select(f => Array.ConvertAll(places, place => Unscaled(place[f], f))),
            ];
            return encoding.Basis?.Restore(own, places.Length) ?? own;
        }

        NetworkOutput[] wanted = alone.Value.Program.Outputs.At(Gauged);
        int[][] columns = Array.ConvertAll(wanted, output => ColumnsOf(output.Values.Length));
        ColumnMoments[][] results = Array.ConvertAll(columns, own =>
            Array.ConvertAll(own, _ => new ColumnMoments(places.Length))
        );
        alone
            .Value.Moments(new(wanted) { AveragesNoise = wanted.Any(alone.Value.IsNoisy) })
            .ForEach(new([.. model.Emulator.Inputs.SelectMany(Numbers)]), workers, (pass, start) =>
            {
                for (int cell = 0; cell < wanted.Length * pass.Count; cell++)
                {
                    (int o, int i) = Math.DivRem(cell, pass.Count);
                    Summary summary = pass.Read(wanted[o], i);
                    foreach ((int c, ColumnMoments own) in columns[o].Zip(results[o]))
                        (own.Mean[start + i], own.Variance[start + i]) = (summary.Means[c], summary.Variances[c]);
                }
            });
        return results;
    }

    private double[] FindLimits()
    {
        double[][] probes = Gauged.Length > 0 ? Spacing.Probes(f => !EncodingOf(f).Input.IsCategory) : [];
        double Limit(ColumnMoments[] columns)
        {
            double[] variances = [.. probes.Select((_, i) => columns.Sum(one => one.Variance[i])).Order()];
            double between = Math.Max(Statistics.Quantile(variances, Level), variances.Average());
            double spread = columns.Sum(one => Statistics.Square(Statistics.MeanAndSd(one.Mean).Sd));
            return between > 0 ? between * Math.Clamp(Math.Sqrt(spread / between), LeastGrowth, MostGrowth) : 0;
        }

        return Array.ConvertAll(Moments(probes, Workers.Serial), Limit);
    }
}
