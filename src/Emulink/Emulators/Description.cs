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
        Distributions = emulator
            .Inputs.Where(input =>
                input.Low is not null
                || (input.Variable.IsNumber && emulator.Network.Settings.Distributions.ContainsKey(input.Name))
            )
            .ToDictionary(input => input.Name, input => InputSampler.DistributionOf(emulator.Network, input));
        Outputs = emulator.Targets;
        Feedback = Guard.Copy(emulator.Network.Settings.Couplings.Feedback);
        Steps =
        [
            .. emulator.Network.Settings.Couplings.Steppings.Select(stepping =>
                stepping.Steps with
                {
                    Models =
                    [
                        .. emulator
                            .Uses.Where(use => stepping.Outputs.Contains(use.Outputs[0]))
                            .Select(use => emulator.ModelOf(use).Name)
                            .Distinct(),
                    ],
                }
            ),
        ];
        CompositeWeights = emulator.Network.Settings.Couplings.Blends.ToDictionary(
            blend => blend.Output,
            blend => blend.Weight
        );
        Couplings = emulator.Network.Settings.Couplings;
        Models =
        [
            .. emulator.Models.Select(model => new ModelDescription(
                model,
                emulator.Uses.Where(use => use.Model == model.Emulator)
            )),
        ];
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
    internal ModelDescription(FittedModel fit, IEnumerable<Use> uses)
    {
        string[] names =
        [
            .. fit.Model.Inputs.Select(input => input.Name),
            .. fit.Model.Outputs.Select(output => output.Name),
        ];
        Model = fit.Model with
        {
            Inputs = [.. fit.Emulator.Inputs.Select(code => code.WithRange(code.Input))],
            Uses =
            [
                .. uses.Select(use =>
                    names.Zip([.. use.Inputs, .. use.Outputs]).Where(pair => pair.First != pair.Second).ToDictionary()
                ),
            ],
        };
        double[][] importance = InputImportance.Of(fit);
        Outputs =
        [
            .. fit.Emulator.Outputs.Select(
                (code, o) =>
                    new OutputDescription(fit.Emulator, code, fit.Reports[o], names.Zip(importance[o]).ToDictionary())
            ),
        ];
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

    internal OutputDescription(
        ModelEmulator model,
        FittedOutput code,
        OutputReport report,
        Dictionary<string, double> importance
    )
    {
        gps = new(() => GpDescription.All(model, code));
        Output = code.Output;
        Runs = report.Runs;
        Points = report.Points;
        ChosenBy = report.ChosenBy;
        Importance = importance;
        Classes = [.. code.Classes];
        Imputations = report.Imputations;
        BasisSize = code.Basis?.Components.Length;
        Candidates =
        [
            .. report
                .Candidates.OrderByDescending(candidate => candidate.Weight)
                .ThenBy(candidate => candidate.Error)
                .Select(candidate => new CandidateDescription(candidate)),
        ];
    }

    /// <summary>The output, with the kind that it was fitted as.</summary>
    public Output Output { get; }

    /// <summary>The runs that gave it.</summary>
    public int Runs { get; }

    /// <summary>The distinct points among those runs.</summary>
    public int Points { get; }

    /// <summary>The length of its list of imputations.</summary>
    public int Imputations { get; }

    /// <summary>A category's classes.</summary>
    public IReadOnlyList<string> Classes { get; }

    /// <summary>The components in a field's basis.</summary>
    public int? BasisSize { get; }

    /// <summary>What was tried, the heaviest first. For a field, these are of its first component.</summary>
    public IReadOnlyList<CandidateDescription> Candidates { get; }

    /// <summary>What decided between the candidates, such as "runs left out"; empty if there was no choice.</summary>
    public string ChosenBy { get; }

    /// <summary>The fitted parameters of each GP in the mix.</summary>
    public IReadOnlyList<GpDescription> Gps => gps.Value;

    /// <summary>Each input's rough share of the output's variation over the runs.</summary>
    public IReadOnlyDictionary<string, double> Importance { get; }
}

/// <summary>One of the emulators that were tried for an output.</summary>
public sealed class CandidateDescription
{
    internal CandidateDescription(CandidateReport report)
    {
        Name = report.Name;
        Weight = report.Weight;
        RelativeError = double.IsFinite(report.Error) ? report.Error : null;
        (Trace, Restarts, Settled) = (
            report.Trace.AsReadOnly(),
            report.Restarts,
            report.Trace.Length == 0 ? null : DeepFit.HasConverged(report.Trace)
        );
    }

    /// <summary>What it is, in words.</summary>
    public string Name { get; }

    /// <summary>Its share of the imputations; 0 if it was dropped.</summary>
    public double Weight { get; }

    /// <summary>
    /// Its error beside that of the best candidate, which has 1. It ranks candidates, and is no estimate of the
    /// emulator's error.
    /// </summary>
    public double? RelativeError { get; }

    /// <summary>A deep GP's training trace: the output layer's log posterior at each iteration.</summary>
    public IReadOnlyList<double> Trace { get; }

    /// <summary>Whether a deep GP's chain had stopped climbing.</summary>
    public bool? Settled { get; }

    /// <summary>How often its chain collapsed and was started again.</summary>
    public int Restarts { get; }
}
