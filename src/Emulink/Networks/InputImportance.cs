using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>Each input's rough share of an output's variation over a model's runs.</summary>
internal static class InputImportance
{
    private const int Pairs = 128;

    /// <summary>A field's later components hold too little to change the shares.</summary>
    private const int MostComponents = 8;

    /// <summary>
    /// By output and input: the mean squared change when that input is swapped for another run's, as in a total Sobol
    /// index. It looks at the heaviest imputation alone.
    /// </summary>
    public static double[][] Of(FittedModel model)
    {
        InputEncoding[] encodings = model.Emulator.Inputs;
        if (model.Emulator.IsFormula)
            return Arrays.Zeros(model.Emulator.Outputs.Length, 0);
        Table runs = model.Model.Runs;
        Rng random = new(0);
        double[][] SomeRuns() =>
            InputEncoding.Features(
                runs.Rows(Enumerable.Range(0, Pairs).Select(_ => random.Below(runs.RowCount))),
                encodings
            );
        double[][] here = SomeRuns();
        double[][] other = SomeRuns();

        // A block of points for each input that is swapped, and last one with none.
        int[] owners = [.. encodings.SelectMany((encoding, k) => encoding.Low.Select(_ => k))];
        int[] blocks = Arrays.Indices(encodings.Length + 1);
        double[][] swapped =
        [
            .. here.Select((own, f) => blocks.SelectMany(k => owners[f] == k ? other[f] : own).ToArray()),
        ];
        return Array.ConvertAll(model.Emulator.Outputs, output =>
        {
            double[] changes = new double[encodings.Length];
            var numbers = output.Components.Take(MostComponents).SelectMany(one => one.Heaviest.At(swapped));
            foreach ((double[] mean, _) in numbers)
            {
                for (int i = 0; i < encodings.Length * Pairs; i++)
                    changes[i / Pairs] += Statistics.Square(mean[i] - mean[(encodings.Length * Pairs) + (i % Pairs)]);
            }

            double total = changes.Sum();
            return Array.ConvertAll(changes, change => total > 0 ? change / total : 0);
        });
    }
}
