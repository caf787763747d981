using Emulink.Graph;

namespace Emulink.Networks;

/// <summary>One model after its fit.</summary>
/// <param name="Model">Its declaration, raw runs and the options in force, with no simulator and no uses.</param>
/// <param name="Emulator">What predicts it.</param>
/// <param name="Reports">For each output, what was chosen and why.</param>
/// <param name="Warnings">What the user should know about its runs.</param>
internal sealed record FittedModel(Model Model, ModelEmulator Emulator, OutputReport[] Reports, string[] Warnings)
{
    public string Name => Model.Name;

    /// <summary>Its use under its own names.</summary>
    public Use OwnUse => new(Emulator, Model.Names[..Model.Inputs.Count], Model.Names[Model.Inputs.Count..]);

    /// <summary>Those of its warnings that bear on any answer drawn from it.</summary>
    public string[] Findings { get; init; } = [];

    /// <summary>What a refit to a few more runs can go on from. It is not saved.</summary>
    public IWarmStart? WarmStart { get; init; }

    public FittedModel Named(string name) => name == Name ? this : this with { Model = Model with { Name = name } };
}

/// <summary>How one output was fitted.</summary>
/// <param name="Runs">The runs that gave it.</param>
/// <param name="Points">The distinct points among them.</param>
/// <param name="Imputations">The length of its longest list of imputations.</param>
/// <param name="ChosenBy">What decided between the candidates, in words.</param>
/// <param name="Candidates">What was tried; for a field, on its first coefficient.</param>
internal sealed record OutputReport(
    int Runs,
    int Points,
    int Imputations,
    string ChosenBy,
    CandidateReport[] Candidates
);

/// <summary>One of the emulators that were tried for an output.</summary>
/// <param name="Name">What it is, in words.</param>
/// <param name="Weight">Its share of the imputations.</param>
/// <param name="Error">
/// Its error beside the best candidate's, which has 1; NaN where candidates were not compared by error.
/// </param>
/// <param name="Trace">A deep GP's training trace, and otherwise empty.</param>
/// <param name="Restarts">How often its chain collapsed and was started again.</param>
internal sealed record CandidateReport(string Name, double Weight, double Error, double[] Trace, int Restarts);

/// <summary>The state of a fit, which only its fitter reads.</summary>
internal interface IWarmStart;
