using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Regressors;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>
/// A dear model whose runs were filled in from a cheap emulator was fitted as if those values were exact. So it is fed
/// by a copy of that emulator which takes them as runs, and is then sure at its own runs (Le Gratiet and Garnier 2014).
/// </summary>
internal static class Fidelities
{
    /// <summary>A value within this share of its range of the emulator's mean is that mean.</summary>
    private const double Rounding = 1e-6;

    /// <summary>By a cheap model's output, the dear uses and what feeds each.</summary>
    public static ILookup<string, (Use Dear, Component Copy)> Of(FittedNetwork network)
    {
        var givers = network.Uses.SelectMany(use =>
            use.Outputs.Zip(use.Model.Outputs, (name, fit) => (name, use, fit))
        );
        return (
            from dear in network.Uses
            from name in dear.Model.IsFormula ? [] : dear.Inputs
            join giver in givers on name equals giver.name
            where giver.fit is { Components: [{ IsRandom: false, IsConstant: false }], Basis: null }
            where giver.use.Inputs.All(dear.Inputs.Contains)
            let copy = Copy(giver.use, giver.fit.Components[0], dear, name, network.ModelOf(dear).Model.Runs)
            where copy is not null
            select (name, dear, copy)
        ).ToLookup(one => one.name, one => (one.dear, one.copy));
    }

    private static Component? Copy(Use cheap, Component component, Use dear, string output, Table runs)
    {
        InputEncoding OfDear(string name) => dear.Model.Inputs[Array.IndexOf(dear.Inputs, name)];
        InputEncoding Renamed(InputEncoding own, string name) =>
            own with
            {
                Input = own.Input.Renamed(OfDear(name).Input.Name),
            };
        InputEncoding[] encodings = [.. cheap.Model.Inputs.Zip(cheap.Inputs, Renamed)];
        bool CanRead(InputEncoding own, int k) =>
            own.Input.TableColumns.All(runs.Has)
            && !OfDear(cheap.Inputs[k]).Input.Classes.Except(own.Input.Classes).Any();
        if (!OfDear(output).IsNumber || encodings.Select(CanRead).Contains(false))
            return null;
        double[][] features = InputEncoding.Features(runs, encodings);
        double[] values = runs[OfDear(output).Input.Name].ToArray();
        double[] means = component.At(features, new(1, default))[0].Mean;
        if (!values.Zip(means).All(pair => Math.Abs(pair.First - pair.Second) <= Rounding * OfDear(output).SpanInUnits))
            return null;

        // A hidden layer takes its own means.
        Dictionary<Node, Node> copies = [];
        Node Given(Node node, double[] known)
        {
            if (copies.TryGetValue(node, out Node? made))
                return made;
            Node[] parents = Array.ConvertAll(node.Parents, parent => Given(parent, parent.At(features).Mean));
            return copies[node] = new(node.Regressor.Given(node.InputsAt(features), known), parents, node.Features);
        }

        Imputation Conditioned(Imputation one)
        {
            if (one.Likelihood is not DeterministicLikelihood units)
                return one;
            double[] latent = units.LatentsOf(means, one.Latents[0].At(features).Mean);
            return one with { Latents = [Given(one.Latents[0], latent)] };
        }

        return new(Array.ConvertAll(component.Imputations, Conditioned), component.Weights);
    }
}
