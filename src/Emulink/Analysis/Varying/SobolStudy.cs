using System.Numerics;
using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Predictions;
using Emulink.Regressors;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>
/// Measures many plausible networks, each twice. On points of their own, their average is the estimate and their
/// scatter gives its sampling error. On points that they share, they differ only by the emulator's error. A path is
/// dear, so its own points take its mean, and the shared points correct for that.
/// </summary>
internal sealed class SobolStudy
{
    // A mix of imputations is given a multiple of its usual 10 or 20, so that each counts by its weight.
    private const int FewestNetworks = 32,
        NetworksOfMix = 40,
        CurveStops = 21;
    private const int FewestPoints = 32,
        UsualPoints = 1024,
        MostPoints = 8192;

    /// <summary>
    /// The most work that the default number of points takes, in the units of <see cref="NetworkPath.Paths.Cost"/>.
    /// </summary>
    private const double Budget = 2e10;

    /// <summary>The shared points only measure a spread, which this many give to about a tenth.</summary>
    private const int FewestShared = 64;

    /// <summary>The points among which anchors are chosen: two for each.</summary>
    private const int TypicalPoints = 2 * IRegressor.MostAnchors;

    /// <summary>Inputs that are cut to where an output has a value are not independent, which beyond this share matters.</summary>
    private const double MostUndefined = 0.25;

    /// <summary>An interval wider than this gets a warning.</summary>
    private const double WideInterval = 0.2;

    private readonly Emulator emulator;
    private readonly SensitivityOptions options;
    private readonly NetworkPath.Paths paths;
    private readonly Quantity[] quantities;
    private readonly double[][] stops;
    private readonly int[] imputations;
    private readonly double reach;
    private readonly InputSpace? held;

    /// <summary>Whether an index has a wide interval, and mostly through the error of sampling.</summary>
    private bool needsMorePoints;

    public SobolStudy(Emulator emulator, SensitivityOptions options)
    {
        this.emulator = emulator;
        this.options = options;
        quantities =
        [
            .. (options.Outputs.Count > 0 ? options.Outputs : emulator.Targets)
                .Distinct()
                .Select(name => Quantity.Find(emulator, name)),
        ];
        stops = [.. emulator.Inputs.Select(StopsOf)];
        Typical = InputSampler.At(
            emulator.Network,
            LatinHypercube.Draw(TypicalPoints, stops.Length, new Rng(options.Seed).Branch(-3))
        );
        if (options.Fixed is { Names.Count: > 0 } given)
        {
            held = new(emulator, given);
            held.Hold(Typical);
            foreach (Correlation pair in emulator.Network.Settings.Correlations.Where(pair => pair.Value != 0))
                Guard.That(
                    !given.Has(pair.First) && !given.Has(pair.Second),
                    $"'{pair.First}' and '{pair.Second}' are correlated, so fixing one changes how the other varies. "
                        + $"Declare that distribution in place of the correlation, and then fix it."
                );
        }

        paths = new(emulator.Program, [.. quantities.SelectMany(quantity => quantity.Registers)], Typical);
        int networks = emulator.Program.Imputations.Count == 1 ? FewestNetworks : NetworksOfMix;
        imputations = Array.ConvertAll(
            LatinHypercube.Draw(networks, 1, new Rng(options.Seed).Branch(-1))[0],
            emulator.Program.Imputations.At
        );
        reach = MathNet.Numerics.Distributions.StudentT.InvCDF(0, 1, FewestNetworks - 1, (1 + options.Level) / 2);
    }

    private Points Typical { get; }

    public Sensitivity Run(ProgressMeter meter, CancellationToken cancellation)
    {
        Workers workers = new(options.Threads, cancellation);
        if ((options.Samples - 1) / imputations.Length is { } each)
            return Measure((int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(16, each + 1)), workers, meter.Advance);

        // Each base point takes about 2.5 calls an input: one for the indices, most of one for the curves, and half as
        // many again on the shared points.
        double affordable = Budget / (2.5 * (stops.Length + 2) * imputations.Length * (1 + paths.Cost));
        int most = 1 << BitOperations.Log2((uint)Math.Clamp(affordable, FewestPoints, MostPoints)),
            usual = Math.Min(most, UsualPoints);
        double share = most > usual ? (double)usual / (usual + most) : 1;
        Sensitivity result = Measure(usual, workers, ProgressMeter.Part(meter.Advance, share));

        // An output with rare large values needs more points than most.
        if (most > usual && needsMorePoints)
            result = Measure(most, workers, ProgressMeter.Part(meter.Advance, 1 - share));
        meter.Advance(1);
        return result;
    }

    private static double Widest(IReadOnlyDictionary<string, InputEffect> effects) =>
        effects.Values.Max(effect =>
            Math.Max(effect.First.Upper - effect.First.Lower, effect.Total.Upper - effect.Total.Lower)
        );

    /// <summary>With <paramref name="count"/> base points for each network.</summary>
    private Sensitivity Measure(int count, Workers workers, Action<double> advance)
    {
        Rng random = new(options.Seed);
        int inputs = stops.Length;
        int networks = imputations.Length;
        Guard.That(
            (long)count * (emulator.Program.InputSlots + (2 * inputs)) <= Limits.Cells,
            $"{(long)count * networks:N0} samples of so many inputs are too many to hold. Ask for fewer samples."
        );
        Sobol sobol = new(2 * inputs);
        double[][] shared = sobol.Points(Math.Max(Math.Min(count / 2, FewestShared), count / 4), random.Branch(-2));
        NetworkSums[] sums = workers.Map(networks, r =>
        {
            Rng own = random.Branch(r);
            NetworkPath mean = paths.Draw(imputations[r], null);
            SobolSums[] Sums(NetworkPath path, double[][] design)
            {
                double[][][][] At(double[][][] sets) => Evaluate(path, sets, workers.Cancellation);
                SobolSums[] plain = SobolSums.Measure(quantities, At, design, stops);
                return emulator.Network.Copula.IsIndependent
                    ? plain
                    : ShapleySums.Measure(plain, At, design, emulator.Network.Copula);
            }

            NetworkSums both = new(
                Sums(mean, sobol.Points(count, own)),
                Sums(paths.Draw(imputations[r], own), shared),
                Sums(mean, shared)
            );
            advance(1.0 / networks);
            return both;
        });

        OrderedDictionary<string, IReadOnlyDictionary<string, InputEffect>> outputs = [];
        List<string> warnings = [.. Extrapolation.Warnings(emulator, Typical, options, workers.Cancellation)];
        foreach ((int q, Quantity quantity) in quantities.Index())
        {
            SobolSums[] own = Array.ConvertAll(sums, one => one.Own[q].Corrected(one.Shared[q], one.SharedMean[q]));
            SobolSums[] common = Array.ConvertAll(sums, pair => pair.Shared[q]);
            InputEffect Effect(int k) =>
                new(
                    Index(own, common, one => one.First[k]),
                    Index(own, common, one => one.Total[k]),
                    Curve(quantity, k, own, common)
                )
                {
                    Shapley = emulator.Network.Copula.IsIndependent ? null : Index(own, common, one => one.Shapley[k]),
                };
            outputs[quantity.Name] = new OrderedDictionary<string, InputEffect>(
                emulator
                    .Inputs.Select((input, k) => KeyValuePair.Create(input.Name, Effect(k)))
                    .Where((_, k) => held?.Holds(k) != true)
            );
            string why = Gaps.WhyUndefined(emulator.Network, quantity.NetworkOutput.Output.Name);
            double undefined = sums.Average(one => one.Shared[q].Undefined);
            Guard.That(
                undefined < MostUndefined && own.All(one => double.IsFinite(one.Variance + one.Total.Sum())),
                $"'{quantity.Name}' is undefined for many of the inputs, so it has no indices: there {why}. Narrow the "
                    + "inputs' ranges, or give a formula a value there with if()."
            );
            if (undefined > 0)
                warnings.Add(
                    $"'{quantity.Name}' is undefined for {Spelling.Percent(undefined)} of the inputs and plausible "
                        + $"simulators: there {why}. Its indices are those of the rest."
                );
            if (own.All(one => one.Variance == 0))
                warnings.Add($"'{quantity.Name}' does not vary with the inputs, so all its indices are 0.");
            else if (Widest(outputs[quantity.Name]) > WideInterval)
                warnings.Add(
                    $"The indices of '{quantity.Name}' are in much doubt, so read their intervals. "
                        + $"More runs of the models behind it would narrow them, and so may more samples."
                );
        }

        return new(outputs, warnings);
    }

    private Distribution DistributionOf(Input input) => InputSampler.DistributionOf(emulator.Network, input);

    private double[] StopsOf(Input input)
    {
        if (!input.Variable.IsNumber)
            return [.. input.Classes.Select((_, c) => (c + 0.5) / input.Classes.Count)];
        Distribution distribution = DistributionOf(input);
        double edge = distribution.IsBounded ? 0 : 0.005;
        return
        [
            .. Enumerable
                .Range(0, CurveStops)
                .Select(k => Math.Clamp(k / (CurveStops - 1.0), edge, 1 - edge))
                .DistinctBy(new InputRegion(input, distribution).At),
        ];
    }

    private double[][][][] Evaluate(NetworkPath network, double[][][] sets, CancellationToken cancellation)
    {
        Points[] points = Array.ConvertAll(sets, unit => InputSampler.At(emulator.Network, unit, DistributionOf));
        Array.ForEach(points, set => held?.Hold(set));
        double[][][] ByQuantity(double[][] registers)
        {
            int next = 0;
            return Array.ConvertAll(quantities, quantity => registers[next..(next += quantity.Registers.Length)]);
        }

        return Array.ConvertAll(network.At(points, cancellation), ByQuantity);
    }

    private Estimate Index(SobolSums[] own, SobolSums[] shared, Func<SobolSums, double> part)
    {
        double variance = own.Average(one => one.Variance);
        if (!(variance > 0))
            return new(0, 0, 0);

        // The index is a ratio of two averages. It is linearised (the delta method), which gives each network a figure
        // of its own.
        double index = own.Average(part) / variance;
        double[] figures = Array.ConvertAll(own, one => index + ((part(one) - (index * one.Variance)) / variance));
        Estimate whole = Combine(
            figures,
            Array.ConvertAll(shared, one => one.Variance > 0 ? part(one) / one.Variance : 0)
        );
        double width = whole.Upper - whole.Lower;
        double sampling = 2 * reach * Statistics.MeanAndSd(figures).Sd / Math.Sqrt(figures.Length - 1);
        needsMorePoints |= width > WideInterval / 2 && 2 * sampling * sampling > width * width;
        return whole.Within(0, 1);
    }

    private Table Curve(Quantity quantity, int k, SobolSums[] own, SobolSums[] shared)
    {
        Input input = emulator.Inputs[k];
        Table curve = input.Variable.IsNumber
            ? new Table().With("value", stops[k].Select(new InputRegion(input, DistributionOf(input)).At))
            : new Table().With("value", input.Classes);
        (double least, double most) = quantity.NetworkOutput.Support;
        foreach ((int line, string name) in SobolSums.LinesOf(quantity).Index())
        {
            double[] Stop(SobolSums[] sums, int s) => Array.ConvertAll(sums, one => one.Curves[k][line][s]);
            Estimate[] along =
            [
                .. stops[k].Select((_, s) => Combine(Stop(own, s), Stop(shared, s)).Within(least, most)),
            ];
            curve = curve
                .With($"{name}_mean", along.Select(at => at.Value))
                .With($"{name}_lower", along.Select(at => at.Lower))
                .With($"{name}_upper", along.Select(at => at.Upper));
        }

        return curve;
    }

    private Estimate Combine(double[] own, double[] shared)
    {
        (own, shared) = (Statistics.Finite(own), Statistics.Finite(shared));
        (double mean, double scatter) = Statistics.MeanAndSd(own);
        double half =
            reach
            * double.Hypot(scatter, Math.Sqrt(shared.Length) * Statistics.MeanAndSd(shared).Sd)
            / Math.Sqrt(own.Length - 1);
        return new(mean, mean - half, mean + half);
    }

    /// <summary>
    /// By quantity: of the mean on points of its own, of the path on the shared points, and of the mean on those.
    /// </summary>
    private sealed record NetworkSums(SobolSums[] Own, SobolSums[] Shared, SobolSums[] SharedMean);
}
