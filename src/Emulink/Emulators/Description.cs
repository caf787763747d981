using Emulink.Deep;
using Emulink.Graph;
using Emulink.Networks;
using Emulink.Variables;

namespace Emulink;

/// <summary>An emulator's network, and what was fitted to each model and why.</summary>
public sealed class Description
{
    internal Description(Emulator emulator)
    {
        FittedNetwork network = emulator.Network;
        Couplings = network.Settings.Couplings;
        bool Varies(Input input) =>
            input.Low is not null
            || (input.Variable.IsNumber && network.Settings.Distributions.ContainsKey(input.Name));
        Distributions = network
            .Inputs.Where(Varies)
            .ToDictionary(input => input.Name, input => InputSampler.DistributionOf(network, input));
        Outputs = network.Targets;
        Feedback = Guard.Copy(Couplings.Feedback);
        IEnumerable<string> Stepped(Stepping stepping) =>
            network.Uses.Where(use => stepping.Gives(use.Outputs[0])).Select(use => network.ModelOf(use).Name);
        Steps = [.. Couplings.Steppings.Select(one => one.Steps with { Models = [.. Stepped(one).Distinct()] })];
        CompositeWeights = Couplings.Blends.ToDictionary(blend => blend.Output, blend => blend.Weight);
        Models = [.. network.Models.Select(model => new ModelDescription(model, network))];
    }

    /// <summary>How each number that the network takes varies.</summary>
    public IReadOnlyDictionary<string, Distribution> Distributions { get; }

    /// <summary>The outputs that design and analysis care about.</summary>
    public IReadOnlyList<string> Outputs { get; }

    /// <summary>The models.</summary>
    public IReadOnlyList<ModelDescription> Models { get; }

    /// <summary>Each variable that is fed back, with its first guess.</summary>
    public IReadOnlyDictionary<string, double> Feedback { get; }

    /// <summary>Each group of models that is stepped through time.</summary>
    public IReadOnlyList<TimeSteps> Steps { get; }

    /// <summary>
    /// For each output that whole runs could judge, the weight of one emulator across its links. The rest is that of
    /// linking.
    /// </summary>
    public IReadOnlyDictionary<string, double> CompositeWeights { get; }

    internal Couplings Couplings { get; }
}

/// <summary>One model of an emulator.</summary>
public sealed class ModelDescription
{
    internal ModelDescription(FittedModel fit, FittedNetwork network)
    {
        Model = fit.Model with
        {
            Inputs = [.. fit.Emulator.Inputs.Select(code => code.WithRange(code.Input))],
            Uses = network.Renamings(fit),
        };
        Outputs = [.. InputImportance.Of(fit).Select((importance, o) => new OutputDescription(fit, o, importance))];
    }

    /// <summary>Its declaration as it was fitted: the raw runs, ranges, options, cost and uses.</summary>
    public Model Model { get; }

    /// <summary>What was fitted to each output.</summary>
    public IReadOnlyList<OutputDescription> Outputs { get; }
}

/// <summary>What was fitted to one output.</summary>
public sealed class OutputDescription
{
    private readonly Lazy<IReadOnlyList<GpDescription>> gps;
    private readonly OutputReport report;

    internal OutputDescription(FittedModel fit, int position, double[] importance)
    {
        FittedOutput code = fit.Emulator.Outputs[position];
        report = fit.Reports[position];
        gps = new(() => GpDescription.All(fit.Emulator, code));
        Output = code.Output;
        Importance = fit.Model.Names.Zip(importance).ToDictionary();
        Classes = [.. code.Classes];
        BasisSize = code.Basis?.Components.Length;
        var ranked = report.Candidates.OrderByDescending(one => one.Weight).ThenBy(one => one.Error);
        Candidates = [.. ranked.Select(candidate => new CandidateDescription(candidate))];
    }

    /// <summary>The output, with the kind that it was fitted as.</summary>
    public Output Output { get; }

    /// <summary>The runs that gave it.</summary>
    public int Runs => report.Runs;

    /// <summary>The distinct points among those runs.</summary>
    public int Points => report.Points;

    /// <summary>The length of its list of imputations.</summary>
    public int Imputations => report.Imputations;

    /// <summary>A category's classes.</summary>
    public IReadOnlyList<string> Classes { get; }

    /// <summary>The components in a field's basis.</summary>
    public int? BasisSize { get; }

    /// <summary>What was tried, the heaviest first. For a field, these are of its first component.</summary>
    public IReadOnlyList<CandidateDescription> Candidates { get; }

    /// <summary>What decided between the candidates, such as "runs left out"; empty if there was no choice.</summary>
    public string ChosenBy => report.ChosenBy;

    /// <summary>The fitted parameters of each GP in the mix.</summary>
    public IReadOnlyList<GpDescription> Gps => gps.Value;

    /// <summary>Each input's rough share of the output's variation over the runs.</summary>
    public IReadOnlyDictionary<string, double> Importance { get; }
}

/// <summary>One of the emulators that were tried for an output.</summary>
public sealed class CandidateDescription
{
    private readonly CandidateReport report;

    internal CandidateDescription(CandidateReport report) => this.report = report;

    /// <summary>What it is, in words.</summary>
    public string Name => report.Name;

    /// <summary>Its share of the imputations; 0 if it was dropped.</summary>
    public double Weight => report.Weight;

    /// <summary>
    /// Its error beside that of the best candidate, which has 1. It ranks candidates, and is no estimate of the
    /// emulator's error.
    /// </summary>
    public double? RelativeError => double.IsFinite(report.Error) ? report.Error : null;

    /// <summary>A deep GP's training trace: the output layer's log posterior at each iteration.</summary>
    public IReadOnlyList<double> Trace => report.Trace.AsReadOnly();

    /// <summary>Whether a deep GP's chain had stopped climbing.</summary>
    public bool? Settled => report.Trace.Length == 0 ? null : DeepFit.HasConverged(report.Trace);

    /// <summary>How often its chain collapsed and was started again.</summary>
    public int Restarts => report.Restarts;
}
