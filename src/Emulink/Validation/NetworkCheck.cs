using Emulink.Evaluation;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink;

/// <summary>
/// Carries the errors of cross-validation to a network's outputs. At each of many inputs, each model causes a share of an
/// output's variance, and the runs near where it is called say how far that share can be believed.
/// </summary>
/// <param name="usage">Where the models are called, and what they cause.</param>
/// <param name="alone">By model and its own name for an output, the score on its own runs.</param>
/// <param name="linked">By output, the score on whole runs.</param>
internal sealed class NetworkCheck(
    Usage usage,
    IReadOnlyDictionary<(string Model, string Output), Score> alone,
    IReadOnlyDictionary<string, Score> linked
)
{
    /// <summary>An output with no answer at more of the inputs than this is not good, whatever it does elsewhere.</summary>
    private const double MostUnanswered = 0.01;

    /// <summary>An output that varies by less than a thousandth of its runs' standard deviation is as good as constant.</summary>
    private const double LeastSpread = 1e-6;

    private readonly Dictionary<(int Use, string Output), Residuals> residuals = [];

    private FittedNetwork Network => usage.Network;

    /// <summary>
    /// Whether the network uses its models otherwise than their runs lie. One model over the range of its runs is
    /// judged on those runs as they are.
    /// </summary>
    public static bool IsNeeded(FittedNetwork network)
    {
        static bool IsWiderThanRuns(InputEncoding input) =>
            input.IsNumber
            && input.Around(0, Overreach.Far) is var (low, high)
            && (input.Range.Low < low || input.Range.High > high);
        NetworkSettings settings = network.Settings;
        return network.Uses.Length > 1
            || settings.Couplings.Feedback.Count + settings.Couplings.Steppings.Length > 0
            || settings.Distributions.Count + settings.Correlations.Count > 0
            || network.Uses[0].Model.Inputs.Any(IsWiderThanRuns);
    }

    public NetworkEstimate Estimate(int target)
    {
        NetworkOutput output = usage.Targets[target];
        string name = output.Output.Name;
        bool isText = output.Variable.IsText;
        double[] variance = usage.VarianceOf(target);
        int[] answered = Array.FindAll(Arrays.Indices(usage.Count), i => double.IsFinite(variance[i]));
        int[] uses = [.. Network.UsesBehind([name]).Where(use => !Network.Uses[use].Model.IsFormula).Order()];
        Caveat[] caveats =
        [
            .. uses.SelectMany(use => CaveatsOf(use, name)).Distinct(),
            .. OfGaps(name, 1 - ((double)answered.Length / usage.Count)),
        ];
        if (answered.Length == 0)
            return new(output.Output, 1, isText ? null : double.NaN, isText ? null : 1, 0) { Caveats = caveats };

        // By use and point: the squared error that it causes, and how far it takes the squared standardised error past 1.
        double[][] shares = usage.SharesOf(target, uses);
        double[][] errors = Arrays.Zeros(uses.Length, usage.Count);
        double[][] misfits = Arrays.Zeros(uses.Length, usage.Count);
        double misfit = 0;
        for (int k = 0; k < uses.Length; k++)
        {
            Residuals near = ResidualsOf(uses[k], target, variance);
            foreach (int i in answered)
            {
                errors[k][i] = shares[k][i] * variance[i] * near.Inflation[i];
                misfits[k][i] = shares[k][i] * Math.Max(0, near.Misfit[i] - 1);
                misfit += shares[k][i] * near.Misfit[i] / answered.Length;
            }
        }

        // The true values vary by the means' spread and the error together.
        double error = errors.Sum(own => own.Sum()) / answered.Length;
        double random = errors.Where((_, k) => IsRandom(uses[k], name)).Sum(own => own.Sum()) / answered.Length;
        double spread = SpreadOf(target, answered);
        IEnumerable<Caveat> beyond = uses.SelectMany((use, k) => OfReach(use, name, shares[k], variance, spread));

        // Normal errors of that size, in intervals made for errors of size 1. An exact output is always covered.
        double covered =
            error > 0 ? (2 * Statistics.NormalCdf(Statistics.NormalQuantile(0.975) / Math.Sqrt(misfit))) - 1 : 1;
        NetworkEstimate estimate = new(
            output.Output,
            error > 0 ? Math.Sqrt(error / (error + spread)) : 0,
            isText ? null : Math.Sqrt(error / output.Values.Length),
            isText ? null : covered,
            (double)answered.Length / usage.Count
        )
        {
            Caveats = [.. caveats, .. beyond.Distinct()],
            RandomShare = error > 0 ? random / error : 0,
        };
        bool isOfMisses = estimate.OfBars > estimate.OfError;
        estimate.WeakPlace = error > 0 ? Weakest(uses, name, isOfMisses ? misfits : errors, isOfMisses) : null;
        return estimate;
    }

    private static IEnumerable<Caveat> OfGaps(string output, double share)
    {
        if (share > MostUnanswered)
            yield return new(
                share < 1 ? Trust.Fair : Trust.Poor,
                $"'{output}' has no prediction at {Spelling.Percent(share)} of the network's inputs. "
                    + "Check its formula or loop there, and add runs that reach them."
            );
    }

    /// <summary>Only one output of a use is behind any target: see <see cref="Usage.Network"/>.</summary>
    private int OutputOf(int use, string target) => Math.Max(0, Array.IndexOf(Network.Uses[use].Outputs, target));

    private bool IsRandom(int use, string target) =>
        Network.Uses[use].Model.Outputs[OutputOf(use, target)].Output.Variable.IsStochastic;

    private Score? AloneOf(int use, int output)
    {
        FittedModel model = Network.ModelOf(Network.Uses[use]);
        return alone.GetValueOrDefault((model.Name, model.Model.Outputs[output].Name));
    }

    private IEnumerable<Caveat> CaveatsOf(int use, string target)
    {
        FittedModel model = Network.ModelOf(Network.Uses[use]);
        int output = OutputOf(use, target);
        string name = Network.Uses[use].Outputs[output];
        Score? score = linked.GetValueOrDefault(name) ?? AloneOf(use, output);
        foreach (Caveat caveat in Caveat.OfDesign(model, isCrossValidation: true))
            yield return caveat;
        if (score is null && !linked.ContainsKey(target))
            yield return new(Trust.Fair, $"Add runs of '{model.Name}': it has too few to be checked.");

        // The probabilities of a classifier that knows nothing may be quite sure of themselves.
        if (
            name == target
            && score is { Brier: not null }
            && new Judgement(score).OfError is not Trust.Good and var trust
        )
            yield return new(trust, $"On its own runs, '{name}' {Verdicts.Findings(score)}.");
    }

    /// <summary>
    /// Knowing nothing of a model is to err by the spread of its runs. That reaches the target as the emulator's own
    /// variance does.
    /// </summary>
    private IEnumerable<Caveat> OfReach(int use, string target, double[] shares, double[] variance, double spread)
    {
        FittedModel model = Network.ModelOf(Network.Uses[use]);
        int output = OutputOf(use, target);
        bool Matters(int[] far)
        {
            far = Array.FindAll(far, i => double.IsFinite(variance[i]));
            double own = usage.OwnVarianceOf(use, output).At(far).Sum();
            double gain = own > 0 ? far.Sum(i => shares[i] * variance[i]) / own : 0;
            Score? score = AloneOf(use, output) ?? linked.GetValueOrDefault(Network.Uses[use].Outputs[output]);
            double unknown = (score?.Baseline ?? 0) * model.Model.Outputs[output].TableColumns.Count;
            double error = gain * unknown * far.Length / usage.Count;
            return error > 0 && Judgement.OfSkill(1 - (error / spread), isText: false) != Trust.Good;
        }

        return Overreach.Of(model, output, usage.FeaturesOf(use), Matters);
    }

    /// <summary>
    /// The variance of an output over the inputs. As in <see cref="Judgement"/>, the simulators' noise counts only where
    /// there is a signal too.
    /// </summary>
    private double SpreadOf(int target, int[] answered)
    {
        NetworkOutput output = usage.Targets[target];
        double spread = usage
            .Moments[target]
            .Sum(column => Statistics.Square(Statistics.MeanAndSd(column.Mean.At(answered)).Sd));
        double noise = answered.Average(usage.NoiseOf(target).ElementAt);
        Score? own = linked.GetValueOrDefault(output.Output.Name)
            ?? AloneOf(output.Use, OutputOf(output.Use, output.Output.Name));

        // A class that is sure wherever the network goes is a good answer, though it does not vary.
        double least = (own?.Baseline ?? 0) * (output.Variable.IsText ? 1 : LeastSpread * output.Values.Length);
        return Math.Max(spread >= Judgement.LeastExplained * (spread + noise) ? spread + noise : spread, least);
    }

    /// <summary>Whole runs are the better evidence, since they also test the links.</summary>
    private Residuals ResidualsOf(int use, int target, double[] variance)
    {
        string name = usage.Targets[target].Output.Name;
        int output = OutputOf(use, name);
        string own = Network.Uses[use].Outputs[output];
        bool isDirect = linked.ContainsKey(name);
        (int, string) key = isDirect ? (-1, name) : (use, own);
        if (residuals.TryGetValue(key, out Residuals? known))
            return known;
        FittedModel model = Network.ModelOf(Network.Uses[use]);
        double[][] Features(int[] rows) => InputEncoding.Features(model.Model.Runs.Rows(rows), model.Emulator.Inputs);
        return residuals[key] =
            isDirect ? NearWholeRuns(linked[name], variance)
            : linked.TryGetValue(own, out Score? score) ? NearWholeRuns(score, usage.OwnVarianceOf(use, output))
            : AloneOf(use, output) is { } left
                ? Residuals.Near(left, Features, usage.FeaturesOf(use), usage.OwnVarianceOf(use, output))
            : Residuals.None(usage.Count);
    }

    /// <summary>Each of the network's inputs counts alike, over the range of the runs.</summary>
    private Residuals NearWholeRuns(Score score, double[] variance)
    {
        double[][] Numbers(int[] rows) => Points.At(Network.Settings.Runs!.Rows(rows), Network.Program).Means;
        double[][] all = Numbers([.. score.Checks.Select(check => check.Row).Distinct()]);
        double[] scales =
        [
            .. from input in Network.Program.Inputs
            from number in input.Numbers
            let span = all[number.Slot].Max() - all[number.Slot].Min()
            select span > 0 ? 1 / (span * Math.Sqrt(input.Width)) : 0,
        ];
        double[][] Scaled(double[][] columns) =>
            [.. columns.Zip(scales, (column, scale) => Array.ConvertAll(column, value => value * scale))];
        return Residuals.Near(score, rows => Scaled(Numbers(rows)), Scaled(usage.Points.Means), variance);
    }

    /// <summary>A model's uses and outputs are summed, and the place is that of the worst of them.</summary>
    private WeakPlace Weakest(int[] uses, string target, double[][] harm, bool isOfMisses)
    {
        FittedModel ModelOf(int k) => Network.ModelOf(Network.Uses[uses[k]]);
        double[] sums = Array.ConvertAll(harm, own => own.Sum());
        int[] own =
        [
            .. Arrays.Indices(uses.Length).GroupBy(k => ModelOf(k).Name).MaxBy(same => same.Sum(k => sums[k]))!,
        ];
        int worst = own.MaxBy(k => sums[k]);
        double share = sums.At(own).Sum() / sums.Sum();
        return new(ModelOf(worst), OutputOf(uses[worst], target), share, usage.CallsOf(uses[worst]), harm[worst])
        {
            IsOfMisses = isOfMisses,
        };
    }
}
