using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink;

/// <summary>
/// Finds where a network takes a model far beyond its runs. An emulator of a nearly straight function is sure of itself
/// there, and no run that is left out can tell whether it should be.
/// </summary>
internal static class Overreach
{
    /// <summary>Far is this share of the runs' range beyond them: twice what a hypercube of eight runs leaves.</summary>
    public const double Far = 0.25;

    /// <summary>The runs have shown that an input with less of the model's variation does nothing.</summary>
    private const double LeastImportance = 0.001;

    /// <param name="model">The model.</param>
    /// <param name="output">The position of its output.</param>
    /// <param name="features">Where it is called, a column for each feature.</param>
    /// <param name="matters">Whether knowing nothing of the output at these points would spoil the verdict.</param>
    public static IEnumerable<Caveat> Of(FittedModel model, int output, double[][] features, Func<int[], bool> matters)
    {
        double[]? importance = null;
        int first = 0;
        foreach ((int k, InputEncoding input) in model.Emulator.Inputs.Index())
        {
            double[][] own = features[first..(first += input.Width)];
            double[] least = [.. input.Least.Select(input.Scale)];
            double[] most = [.. input.Most.Select(input.Scale)];
            double range = most.Zip(least, (high, low) => high - low).DefaultIfEmpty().Max();
            double margin = (Far * range) + 1e-9;
            bool IsFar(int i) =>
                own.Where((column, f) => column[i] < least[f] - margin || column[i] > most[f] + margin).Any();
            int[] far =
                input.Input.IsCategory || own.Length == 0 ? [] : Array.FindAll(Arrays.Indices(own[0].Length), IsFar);
            if (far.Length == 0 || !matters(far))
                continue;
            importance ??= InputImportance.Of(model)[output];
            if (range > 0 && importance[k] < LeastImportance && importance.Sum() > 0)
                continue;
            yield return new(
                Trust.Fair,
                $"At {Spelling.Percent((double)far.Length / own[0].Length)} of the network's inputs, "
                    + $"'{input.Input.Name}' takes model '{model.Name}' far beyond its runs, where nothing can be checked. "
                    + "Add runs there, or check how the network's inputs vary."
            );
        }
    }
}
