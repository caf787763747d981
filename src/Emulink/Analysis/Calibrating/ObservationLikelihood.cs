using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Analysis;

/// <summary>
/// How well points agree with all the observations. Each number's own moments are those that a prediction gives, and a
/// <see cref="JointPass"/> says how they go together.
/// </summary>
internal sealed class ObservationLikelihood
{
    /// <summary>Stands for a likelihood of 0, so that differences stay numbers.</summary>
    private const double Hopeless = -1e200;

    /// <summary>The points in a batch, and their registers in all, which keep its members in the cache.</summary>
    private const int UsualPoints = 32,
        UsualRegisters = 4096;

    private readonly Evaluator evaluator;
    private readonly Readings[] readings;
    private readonly ObservedClass[] classes;
    private readonly ILookup<int, ObservedClass> classesUnder;
    private readonly Seen[][] seenUnder;
    private readonly NetworkOutput[] outputs;
    private readonly ScratchPool<JointNormal> normals;
    private readonly Workers workers;
    private readonly int batch;
    private readonly bool isSmooth;
    private readonly bool partsNoise;

    public ObservationLikelihood(
        Emulator emulator,
        Table observations,
        Workers workers,
        Action<string> warn,
        CalibrateOptions? options = null
    )
    {
        (evaluator, this.workers) = (emulator.Evaluator, workers);
        Conditions = new(emulator, observations, options?.Fixed);
        StatedErrors stated = new(emulator, options ?? new());
        (readings, classes) = ObservationTable.Read(emulator, observations, Conditions.Groups, stated, warn);
        List<OutputErrors> errors = [];
        foreach (IGrouping<NetworkOutput, Readings> own in readings.GroupBy(one => one.Output))
            errors.Add(new([.. own], stated, Conditions, errors.Sum(one => one.Names.Count())));
        Errors = [.. errors];
        Parameters = [.. errors.SelectMany(one => one.Names)];
        Comparisons = new(evaluator.Program, Errors);
        outputs = [.. readings.Select(one => one.Output).Union(classes.Select(one => one.Output))];
        classesUnder = classes.ToLookup(one => one.Condition);

        Probe[] probes = Comparisons.Probes;
        int count = Conditions.Groups.Length;
        var probesOf = Arrays.Indices(probes.Length).ToLookup(p => (probes[p].Condition, probes[p].Output));
        ILookup<int, Seen> seen = readings
            .GroupBy(one => (one.Condition, one.Output))
            .ToLookup(
                own => own.Key.Condition,
                own => new Seen(own.Key.Output, [.. own], [.. probesOf[own.Key]], evaluator.IsNoisy(own.Key.Output))
            );
        seenUnder = Array.ConvertAll(Arrays.Indices(count), condition => seen[condition].ToArray());
        partsNoise =
            classes.Any(one => one.NeedsNoiseFree)
            || readings.Any(one =>
                evaluator.IsNoisy(one.Output)
                && (one.Values.Length > 1 || (count > 1 && !Comparison.IsStepped(one.Output)))
            );

        Schedule schedule = evaluator.Program.For(probes.Select(probe => probe.Register));
        Op[] ops = [.. Op.Flatten(schedule.Ops)];
        bool isJoint = probes.Length > 1 || probes.Any(probe => probe.Output.Fitted.Basis is not null);
        isSmooth =
            isJoint
            && classes.Length == 0
            && probes.All(probe => probe.Output.Fitted.Basis is not null || probe.Output.Bounds.IsNone)
            && !ops.Any(op => op is Observe { Source: not null } or Scatter or Elementwise { Operator.IsSharp: true });
        batch = Math.Max(1, Math.Min(UsualPoints, UsualRegisters / (1 + ops.Sum(op => op.Outputs.Length))) / count);
        normals = new(() => new(Comparisons, Errors, isJoint ? new(evaluator.Program, schedule, count) : null, count));
    }

    public Conditions Conditions { get; }

    public Comparisons Comparisons { get; }

    /// <summary>For each output of which numbers are observed.</summary>
    public OutputErrors[] Errors { get; }

    /// <summary>The names of the learnt errors' parameters.</summary>
    public string[] Parameters { get; }

    /// <summary>The outputs that are observed.</summary>
    public string[] Outputs => Array.ConvertAll(outputs, output => output.Output.Name);

    /// <summary>The weight of each imputation.</summary>
    public double[] Imputations => evaluator.Program.Imputations.Weights;

    /// <summary>
    /// Three standard deviations, or more where so many observations are compared that the true inputs would pass that
    /// over 5% of the time.
    /// </summary>
    public double UsualCutoff =>
        Math.Max(3, -Statistics.NormalQuantile(0.025 / (classes.Length + readings.Sum(one => one.Values.Length))));

    /// <summary>The values of the parameters at some levels of their priors.</summary>
    public double[] ParametersAt(ReadOnlySpan<double> levels)
    {
        double[] values = [.. levels];
        foreach (OutputErrors own in Errors)
            own.Convert(values);
        return values;
    }

    /// <summary>Sets the units of the parameters' priors, from the median miss of some points of the inputs' prior.</summary>
    public void ScalePriors(Points prior)
    {
        foreach (OutputErrors own in Errors.Where(one => one.Names.Any()))
        {
            double[] squares = new double[prior.Count];
            Visit(prior, (row, condition, pass, _, i) =>
            {
                foreach (Seen seen in seenUnder[condition].Where(one => one.Output == own.Output))
                {
                    Summary summary = pass.Read(seen.Output, i);
                    squares[row] += seen.Readings.Sum(one =>
                        one.In(summary) is var (mean, variance)
                            ? one.Values.Average(value => Statistics.Square(value - mean)) + variance
                            : 0
                    );
                }
            });
            double[] sizes = [.. Statistics.Finite(squares).Where(sum => sum > 0).Order()];
            own.Scale = sizes.Length > 0 ? Math.Sqrt(Statistics.Quantile(sizes, 0.5) / own.Readings.Length) : 1;
        }
    }

    /// <summary>Each point under an imputation, and with parameters, of its own.</summary>
    /// <param name="points">The points.</param>
    /// <param name="imputations">By point.</param>
    /// <param name="parameters">By point, if any are learnt.</param>
    /// <param name="isLinearised">Whether to follow each link's tangent, which is quicker and rougher.</param>
    /// <param name="residuals">By point, room for the residual of each comparison, if they are wanted.</param>
    public double[] LogLikelihood(
        Points points,
        int[] imputations,
        double[][]? parameters = null,
        bool isLinearised = false,
        Residual[][]? residuals = null
    )
    {
        double[] results = new double[points.Count];
        int[][] batches =
        [
            .. Enumerable.Range(0, points.Count).GroupBy(i => imputations[i]).SelectMany(same => same.Chunk(batch)),
        ];
        int probes = isLinearised && isSmooth ? 0 : Comparisons.Probes.Length;
        workers.For(batches.Length, b =>
        {
            int[] rows = batches[b];
            Points imposed = Conditions.Impose(points, rows);
            Marginal[] marginals = new Marginal[rows.Length * probes];
            if (!(isLinearised && isSmooth))
                Visit(imposed, imputations[rows[0]], isLinearised, (set, condition, pass, noiseFree, i) =>
                    results[rows[set]] += Read(condition, pass, noiseFree, i, marginals.AsSpan(set * probes, probes))
                );
            JointNormal normal = normals.Rent();
            normal.Pass?.Run(imposed, imputations[rows[0]]);
            foreach ((int set, int row) in rows.Index())
            {
                double sum =
                    results[row]
                    + normal.LogDensity(set, marginals.AsSpan(set * probes, probes), parameters?[row], residuals?[row]);
                results[row] = sum > Hopeless ? sum : Hopeless;
            }

            normals.Return(normal);
        });
        return results;
    }

    /// <summary>
    /// At each point, the largest gap between an observation and the prediction over all imputations, in standard
    /// deviations, and the output that has it. Outputs whose errors are learnt are left out.
    /// </summary>
    public (double Value, string Output)[] Implausibility(Points points)
    {
        (double, string)[] results = [.. Enumerable.Repeat((-1.0, Outputs[0]), points.Count)];
        HashSet<NetworkOutput> learnt = [.. Errors.Where(one => one.Names.Any()).Select(one => one.Output)];
        Visit(points, (row, condition, pass, noiseFree, i) =>
        {
            void Note(double gap, NetworkOutput output) =>
                results[row] = gap > results[row].Item1 ? (gap, output.Output.Name) : results[row];
            foreach (ObservedClass one in classesUnder[condition])
                Note(one.Implausibility(pass, noiseFree, i), one.Output);
            foreach (Seen seen in seenUnder[condition].Where(one => !learnt.Contains(one.Output)))
            {
                Summary whole = pass.Read(seen.Output, i);
                Summary? smooth = seen.IsNoisy && partsNoise ? noiseFree.Read(seen.Output, i) : null;
                foreach (Readings one in seen.Readings)
                {
                    (double mean, double total) = one.In(whole);
                    double error = smooth is null ? total : Math.Min(total, one.In(smooth).Variance);
                    Note(one.Implausibility(mean, error, total - error), seen.Output);
                }
            }
        });
        return results;
    }

    /// <summary>
    /// Reads the probes under one condition. Returns the log-likelihood of what is not normal there: the classes, and
    /// how far the exact counts' own distribution is from the negative binomial that stands for it in the joint density.
    /// </summary>
    private double Read(int condition, MomentPass pass, MomentPass noiseFree, int point, Span<Marginal> marginals)
    {
        double sum = 0;
        foreach (ObservedClass one in classesUnder[condition])
            sum += one.Output.Fitted.IsConstant ? 0 : one.LogLikelihood(pass, noiseFree, point);
        foreach (Seen seen in seenUnder[condition])
        {
            Summary whole = pass.Read(seen.Output, point);
            Summary? smooth = seen.IsNoisy && partsNoise ? noiseFree.Read(seen.Output, point) : null;
            foreach (int p in seen.Probes)
            {
                int k = Comparisons.Probes[p].Index;
                double VarianceIn(Summary of) => of.Form == Form.Field ? of.CovariancesOf(k)[k] : of.Variances[k];
                (double mean, double total) = (
                    whole.Form == Form.Field ? whole.Factors[k] : whole.Means[k],
                    VarianceIn(whole)
                );
                double error = smooth is null ? total : Math.Min(total, VarianceIn(smooth));
                marginals[p] =
                    seen.IsNoisy && smooth is null ? new(mean, double.NaN, total) : new(mean, error, total - error);
            }

            if (
                seen
                is not { Readings: [{ AreExactCounts: true } counts], Output.Observed.Length: > 0, Probes.Length: > 0 }
            )
                continue;
            if (double.IsNaN(whole.Means[0]))
                return double.NaN;
            sum -= counts.OfTotal(whole.Means[0], whole.Variances[0] / counts.Values.Length);
            Likelihoods.Mixture distribution = whole.Mix(0, new());
            sum += counts.Values.CountBy(value => value).Sum(pair => pair.Value * distribution.LogDensity(pair.Key));
        }

        return sum;
    }

    /// <summary>The same over all imputations, on all threads, for points that have no conditions yet.</summary>
    private void Visit(Points points, Action<int, int, MomentPass, MomentPass, int> body)
    {
        int[][] batches = [.. Arrays.Indices(points.Count).Chunk(Math.Max(1, UsualPoints / seenUnder.Length))];
        workers.For(batches.Length, b =>
            Visit(
                Conditions.Impose(points, batches[b]),
                null,
                isLinearised: false,
                (set, condition, pass, noiseFree, i) => body(batches[b][set], condition, pass, noiseFree, i)
            )
        );
    }

    /// <summary>
    /// Shows the moments of each set of points under each condition, with their position in the pass. The second pass has
    /// the simulators' noise averaged out, if that is needed.
    /// </summary>
    private void Visit(
        Points imposed,
        int? imputation,
        bool isLinearised,
        Action<int, int, MomentPass, MomentPass, int> body
    )
    {
        MomentRequest request = new(outputs)
        {
            Imputation = imputation,
            IsLinearised = isLinearised,
            WithColumns = false,
        };
        MomentQuery? averaged = partsNoise ? evaluator.Moments(request with { AveragesNoise = true }) : null;
        evaluator
            .Moments(request)
            .ForEach(imposed, Workers.Serial, (pass, start) =>
            {
                workers.Cancellation.ThrowIfCancellationRequested();
                MomentPass noiseFree = averaged?.Rent() ?? pass;
                if (averaged is not null)
                    noiseFree.Run(imposed, start, pass.Count);
                for (int i = 0; i < pass.Count; i++)
                    body((start + i) / seenUnder.Length, (start + i) % seenUnder.Length, pass, noiseFree, i);
                averaged?.Return(noiseFree);
            });
    }

    /// <summary>The readings of one output under one condition, and its probes there.</summary>
    private sealed record Seen(NetworkOutput Output, Readings[] Readings, int[] Probes, bool IsNoisy);
}
