using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// A feedback loop where it has settled. The inner plan's last inputs are the variables that are fed back.
/// </summary>
internal sealed class LoopStep(int[] inputs, Block block, int member, IReadOnlyDictionary<string, double> feedback)
    : BlockStep(inputs, block, member, passes: 1)
{
    /// <summary>
    /// Far from its runs a GP levels off, so every emulated loop settles somewhere. Further out than this many ranges,
    /// that says nothing of the real one.
    /// </summary>
    private const double Reach = 1;

    protected override void Iterate(Batch batch, double[][] values, double[][] results)
    {
        NetworkInput[] fedBack = Block.Inner.Inputs[^feedback.Count..];
        int[] given = Array.ConvertAll(fedBack, input => SlotOf(input.Input.Name));
        double[] guesses = Array.ConvertAll(fedBack, input => feedback[input.Input.Name]);
        double[] scales =
        [
            .. fedBack.Select(
                (input, k) =>
                    input.Input.High - input.Input.Low is > 0 and double range
                        ? range
                        : Math.Max(Math.Abs(guesses[k]), 1)
            ),
        ];
        FixedPoint[] searches = [.. Enumerable.Range(0, batch.Count).Select(_ => new FixedPoint(guesses, scales))];
        for (int slot = 0; slot < values.Length; slot++)
            values[slot].AsSpan(0, batch.Count).CopyTo(batch.Mean[slot]);
        double[] image = new double[given.Length];
        while (Array.Exists(searches, search => search.IsOpen))
        {
            for (int k = 0; k < fedBack.Length; k++)
            {
                for (int i = 0; i < batch.Count; i++)
                    batch.Mean[fedBack[k].Slot][i] = searches[i].Place[k];
            }

            Block.Pass(batch, Member, time: 0);
            for (int i = 0; i < batch.Count; i++)
            {
                for (int k = 0; k < given.Length; k++)
                    image[k] = batch.Mean[given[k]][i];
                searches[i].Take(image);
            }
        }

        ModelInput[] watched = Array.FindAll(Block.Inner.ModelInputs, input =>
            input.Encoding.IsNumber && Block.SlotsOf(input, Member)[0] >= values.Length
        );
        int[] outputs = [.. Block.Inner.Outputs.SelectMany(output => Block.SlotsOf(output, Member)), .. ModelSlots];
        for (int i = 0; i < batch.Count; i++)
        {
            bool hasSettled = searches[i].HasSettled && !IsOutside(batch, watched, i, Reach);
            for (int o = 0; o < outputs.Length; o++)
                results[o][i] = hasSettled ? batch.Mean[outputs[o]][i] : double.NaN;
        }
    }
}
