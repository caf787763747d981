using Emulink.Formulas;
using Emulink.Likelihoods;
using Emulink.Regressors;
using Emulink.Variables;

namespace Emulink.Graph;

/// <summary>What predicts one model: how its inputs become features, and the imputations of its outputs.</summary>
internal sealed class ModelEmulator(InputEncoding[] inputs, FittedOutput[] outputs)
{
    public InputEncoding[] Inputs => inputs;

    public FittedOutput[] Outputs => outputs;

    public bool IsFormula => outputs[0].Formula is not null;

    public IEnumerable<Component> Components => outputs.SelectMany(output => output.Components);

    /// <summary>Whether the simulator's answers vary at a fixed point.</summary>
    public bool IsRandom => Components.Any(component => component.IsRandom);

    /// <summary>Every regressor once, hidden ones included.</summary>
    public IEnumerable<IRegressor> Regressors
    {
        get
        {
            HashSet<Node> nodes = [];
            void Visit(Node node)
            {
                if (nodes.Add(node))
                    Array.ForEach(node.Parents, Visit);
            }

            foreach (Imputation imputation in Components.SelectMany(component => component.Imputations))
                Array.ForEach(imputation.Latents, Visit);
            return nodes.Select(node => node.Regressor);
        }
    }
}

/// <summary>What was fitted to one output.</summary>
/// <param name="Output">The output, under the model's own name for it.</param>
/// <param name="Components">One or, for a field, one for each coefficient.</param>
/// <param name="Classes">A category's classes.</param>
/// <param name="Basis">A field's basis.</param>
internal sealed record FittedOutput(Output Output, Component[] Components, string[] Classes, FieldBasis? Basis = null)
{
    /// <summary>What gives it exactly, in place of any components.</summary>
    public Term? Formula { get; init; }

    public bool IsConstant => Formula is null && Array.TrueForAll(Components, component => component.IsConstant);
}

/// <summary>One place of a model in a network, with the network's names for its inputs and outputs.</summary>
internal sealed record Use(ModelEmulator Model, string[] Inputs, string[] Outputs)
{
    public Use Renamed(Func<string, string> rename) =>
        new(Model, [.. Inputs.Select(rename)], [.. Outputs.Select(rename)]);

    /// <summary>An input as the network knows it.</summary>
    public Input Input(int index) => Model.Inputs[index].Input.Renamed(Inputs[index]);

    /// <summary>An output as the network knows it.</summary>
    public Output Output(int index) => Model.Outputs[index].Output.Renamed(Outputs[index]);
}
