using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink;

/// <summary>
/// Where a network calls its models when its inputs vary as declared, and how much uncertainty each call adds to the
/// outputs that the user asked for. It is what the emulators say of themselves, before any run is left out.
/// </summary>
internal sealed class Usage
{
    /// <summary>With this many, a corner that has a hundredth of the inputs gets ten.</summary>
    private const int MostPoints = 1024;
    private const int FewestPoints = 16;

    /// <summary>The most numbers in the inputs and outputs of all the points.</summary>
    private const int MostCells = 2_000_000;

    /// <summary>Roughly the nanoseconds to spend for each fitted number: a fiftieth of what its folds take.</summary>
    private const double Allowance = 1.5e7;

    private readonly double[]?[] calls;
    private readonly double[][][] caused;
    private readonly Workers workers;

    public Usage(FittedNetwork network, int seed, Workers workers)
    {
        Network = Split(network);
        NetworkProgram program = Network.Program;
        Targets = [.. network.Targets.Select(name => program.Outputs.First(output => output.Output.Name == name))];
        double allowed = Allowance * network.Models.Sum(model => model.Emulator.Components.Count());
        int width = program.InputSlots + Targets.Sum(target => target.Values.Length);
        Count = (int)
            Math.Clamp(Math.Min(allowed / Attribution.Cost(program), MostCells / width), FewestPoints, MostPoints);
        Points = InputSampler.Sequence(Network, new(seed))(0, Count) with { Count = Count };
        calls = Network.Evaluator.Calls(program.ModelInputs, Points, workers);
        Moments = Network.Evaluator.Moments(new(Targets) { AveragesNoise = true }, Points, workers);
        this.workers = workers;
        caused = Attribution.Measure(program, Targets, Points, workers).Caused;
    }

    /// <summary>The same network, where each output that feeds something has a use of its own.</summary>
    public FittedNetwork Network { get; }

    public NetworkOutput[] Targets { get; }

    public Points Points { get; }

    public int Count { get; }

    /// <summary>By target and column, the mean and the emulators' variance at each point.</summary>
    public ColumnMoments[][] Moments { get; }

    /// <summary>The emulators' variance of a target at each point, summed over its columns. NaN where it has no answer.</summary>
    public double[] VarianceOf(int target) => Summed(Moments[target]);

    /// <summary>The same of the simulators' noise.</summary>
    public double[] NoiseOf(int target)
    {
        if (Targets[target].Variable.IsText || !Network.Evaluator.IsNoisy(Targets[target]))
            return new double[Count];
        double[] total = Summed(Network.Evaluator.Moments(new([Targets[target]]), Points, workers)[0]);
        return [.. total.Zip(VarianceOf(target), (all, own) => all > own ? all - own : 0)];
    }

    /// <summary>
    /// Each of these uses' share of a target's variance at each point. Where none moves it, as on a bound, they have
    /// their shares over all the points. A composite emulator counts with the use whose output it is blended with.
    /// </summary>
    public double[][] SharesOf(int target, int[] uses)
    {
        Blend[] blends = Array.FindAll(Network.Settings.Couplings.Blends, blend => blend.Weight > 0);
        double[][] shares = Array.ConvertAll(uses, use => caused[use][target].ToArray());
        foreach ((int b, Blend blend) in blends.Index())
        {
            int k = Array.FindIndex(uses, use => Network.Uses[use].Outputs.Contains(blend.Output));
            if (k >= 0)
                Vectors.AddScaled(shares[k], 1, caused[Network.Uses.Length + b][target]);
        }

        double[] overall = Array.ConvertAll(shares, own => Statistics.Finite(own).Sum() + double.Epsilon);
        for (int i = 0; i < Count; i++)
        {
            double total = shares.Sum(own => own[i]);
            for (int k = 0; k < uses.Length; k++)
                shares[k][i] = total is > 0 and < double.PositiveInfinity
                    ? shares[k][i] / total
                    : overall[k] / overall.Sum();
        }

        return shares;
    }

    /// <summary>The variance of one output of a use where it is called, if its inputs were exact.</summary>
    public double[] OwnVarianceOf(int use, int output)
    {
        FittedOutput fitted = Network.Uses[use].Model.Outputs[output];
        double[][] features = FeaturesOf(use);
        double[] variance = Summed(
            fitted.Components.Where(one => !one.IsConstant).SelectMany(one => one.At(features, workers))
        );
        double leftOut = fitted.Basis?.LeftOut.Sum() ?? 0;
        return Array.ConvertAll(variance, own => own + leftOut);
    }

    /// <summary>By input and feature, where a use is called at each point, before scaling.</summary>
    public double[][][] CallsOf(int use) =>
        [
            .. Network
                .Program.ModelInputs.Where(input => input.Use == use)
                .Select(input => Array.ConvertAll(input.Slots, slot => calls[slot]!)),
        ];

    /// <summary>The same as the model's regressors see it, with 0 where an earlier model has no answer.</summary>
    public double[][] FeaturesOf(int use)
    {
        IEnumerable<double[]> Scaled(InputEncoding encoding, double[][] features) =>
            features.Select(
                (column, f) => Array.ConvertAll(column, value => double.IsFinite(value) ? encoding.Scale(value, f) : 0)
            );
        return [.. Network.Uses[use].Model.Inputs.Zip(CallsOf(use), Scaled).SelectMany(own => own)];
    }

    private double[] Summed(IEnumerable<ColumnMoments> columns)
    {
        double[] sum = new double[Count];
        foreach (ColumnMoments column in columns)
        {
            for (int i = 0; i < Count; i++)
                sum[i] += double.IsFinite(column.Mean[i]) ? column.Variance[i] : double.NaN;
        }

        return sum;
    }

    /// <summary>Uncertainty is attributed to uses, and one output of a model may matter where another does not.</summary>
    private static FittedNetwork Split(FittedNetwork network)
    {
        Couplings couplings = network.Settings.Couplings;
        HashSet<string> fed =
        [
            .. network.Uses.SelectMany(use => use.Inputs).Select(couplings.Whole),
            .. couplings.Steppings.SelectMany(stepping => stepping.Steps.Carry.Values),
        ];
        List<FittedModel> models = [];
        List<Use> uses = [];
        foreach (FittedModel model in network.Models)
        {
            Use[] own = Array.FindAll(network.Uses, use => use.Model == model.Emulator);
            int Key(int o) => !model.Emulator.IsFormula && own.Any(use => fed.Contains(use.Outputs[o])) ? o : -1;
            foreach (
                int[] some in Arrays.Indices(model.Emulator.Outputs.Length).GroupBy(Key, (_, same) => same.ToArray())
            )
            {
                ModelEmulator part = new(model.Emulator.Inputs, model.Emulator.Outputs.At(some));
                Model declared = model.Model with { Outputs = model.Model.Outputs.ToArray().At(some) };
                models.Add(model with { Model = declared, Emulator = part });
                uses.AddRange(own.Select(use => new Use(part, use.Inputs, use.Outputs.At(some))));
            }
        }

        return models.Count == network.Models.Length ? network : new(models, uses, network.Settings);
    }
}
