using System.Collections.Concurrent;
using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Predictions;

/// <summary>One use of an emulated model, with the runs behind it.</summary>
/// <param name="Use">The use.</param>
/// <param name="Model">The position of its model.</param>
/// <param name="Runs">What that model's runs say of the outputs that are needed from it.</param>
/// <param name="Calls">The inputs of its one call, or of that at each time step.</param>
internal sealed record UseEvidence(Use Use, int Model, ModelEvidence Runs, ModelInput[][] Calls)
{
    /// <summary>By call and feature, its register.</summary>
    public int[][] Registers { get; } =
        Array.ConvertAll(Calls, call => call.SelectMany(input => input.Slots).ToArray());

    /// <summary>The features of one call at one point, before scaling, from columns by register.</summary>
    public double[] ValuesAt(double[]?[] columns, int call, int point) =>
        Array.ConvertAll(Registers[call], register => columns[register]![point]);
}

/// <summary>The runs on which some outputs of a network rest. It is safe to share between threads.</summary>
internal sealed class Evidence
{
    /// <param name="network">The network.</param>
    /// <param name="outputs">The names of the outputs.</param>
    /// <param name="known">By model and its outputs, what was found before.</param>
    public Evidence(
        FittedNetwork network,
        string[] outputs,
        ConcurrentDictionary<(int Model, string Outputs), ModelEvidence> known
    )
    {
        Couplings couplings = network.Settings.Couplings;
        int[] behind = [.. network.UsesBehind(outputs).Order()];
        string SourceOf(Use use, string input) =>
            couplings.StepsOf(use.Outputs[0])?.Carry.GetValueOrDefault(input) ?? input;
        HashSet<string> needed =
        [
            .. outputs,
            .. network
                .Uses.At(behind)
                .SelectMany(use => use.Inputs.SelectMany(input => (string[])[input, SourceOf(use, input)]))
                .Select(couplings.Whole),
        ];
        UseEvidence Of(int position)
        {
            Use use = network.Uses[position];
            int model = Array.IndexOf(network.Models, network.ModelOf(use));
            int[] own = Array.FindAll(Arrays.Indices(use.Outputs.Length), o => needed.Contains(use.Outputs[o]));
            ModelEvidence runs = known.GetOrAdd((model, string.Join(',', own)), _ => new(network.Models[model], own));
            return new(use, model, runs, ModelCalls.Of(network.Program, position));
        }

        Uses = [.. behind.Where(position => !network.Uses[position].Model.IsFormula).Select(Of)];
        Distance = new(network, Uses, Array.FindAll(network.Program.ModelInputs, input => behind.Contains(input.Use)));
        Failures = new(network, Array.FindAll(Uses, use => use.Runs.Failed.Length > 0));
    }

    public UseEvidence[] Uses { get; }

    public DistanceCheck Distance { get; }

    public FailureCheck Failures { get; }
}
