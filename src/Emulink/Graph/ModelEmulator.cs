using Emulink.Likelihoods;

namespace Emulink.Graph;

/// <summary>What predicts one model: how its inputs become features, and the imputations of its outputs.</summary>
internal sealed class ModelEmulator(InputEncoding[] inputs, FittedOutput[] outputs)
{
    public InputEncoding[] Inputs => inputs;

    public FittedOutput[] Outputs => outputs;

    /// <summary>The length of its longest list of imputations.</summary>
    public int Imputations { get; } =
        outputs.SelectMany(output => output.Components).Select(component => component.Length).DefaultIfEmpty(1).Max();

    /// <summary>Whether the simulator's answers vary at a fixed point.</summary>
    public bool IsRandom { get; } =
        outputs.Any(output => output.Components.Any(component => component[0].Likelihood.IsRandom));
}

/// <summary>
/// How one input becomes features: a number scaled to [0, 1], a 0 or 1 for each class, or a field's coefficients on one
/// common scale.
/// </summary>
/// <param name="Input">The input, under the model's own name for it.</param>
/// <param name="Low">For each feature, the value that becomes 0.</param>
/// <param name="Span">The change that becomes 1.</param>
/// <param name="Least">For each feature, its least value among the runs, before scaling.</param>
/// <param name="Most">Likewise its greatest.</param>
/// <param name="Basis">A field's basis.</param>
internal sealed record InputEncoding(
    Input Input,
    double[] Low,
    double Span,
    double[] Least,
    double[] Most,
    FieldBasis? Basis = null
)
{
    public int Width => Low.Length;

    public bool IsNumber => !Input.IsCategory && Basis is null;

    /// <summary>A number's stated range or, without one, that of its runs.</summary>
    public (double Low, double High) Range => (Input.Low ?? Least[0], Input.High ?? Most[0]);
}

/// <summary>The imputations of one output.</summary>
/// <param name="Output">The output, under the model's own name for it.</param>
/// <param name="Components">One list of imputations or, for a field, one for each coefficient.</param>
/// <param name="Classes">A category's classes.</param>
/// <param name="Basis">A field's basis.</param>
internal sealed record FittedOutput(
    Output Output,
    Imputation[][] Components,
    string[] Classes,
    FieldBasis? Basis = null
);

/// <summary>One place of a model in a network, with the network's names for its inputs and outputs.</summary>
internal sealed record Use(ModelEmulator Model, string[] Inputs, string[] Outputs)
{
    /// <summary>An input as the network knows it.</summary>
    public Input Input(int index) => Model.Inputs[index].Input.Renamed(Inputs[index]);

    /// <summary>An output as the network knows it.</summary>
    public Output Output(int index) => Model.Outputs[index].Output.Renamed(Outputs[index]);
}
