using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// Models stepped through time. An input in a series has a slot for each step, and so has every output.
/// </summary>
internal sealed class TrajectoryStep(int[] inputs, Block block, int member, TimeSteps steps)
    : BlockStep(inputs, block, member, steps.Count)
{
    /// <summary>As for any other point, this share of the range beyond the runs is still inside.</summary>
    private const double Margin = 0.011;

    protected override void Iterate(Batch batch, double[][] values, double[][] results)
    {
        List<(int Slot, int First)> series = [];
        int next = 0;
        foreach (NetworkInput input in Block.Inner.Inputs)
        {
            bool isSeries = steps.Series.Contains(input.Input.Name);
            if (isSeries)
                series.Add((input.Slot, next));
            for (int k = 0; k < input.Width; k++)
                values[next + k].AsSpan(0, batch.Count).CopyTo(batch.Mean[input.Slot + k]);
            next += isSeries ? steps.Count : input.Width;
        }

        (int To, int From)[] carried =
        [
            .. Block
                .Inner.Inputs.Where(input => steps.Carry.ContainsKey(input.Input.Name))
                .Select(input => (input.Slot, SlotOf(steps.Carry[input.Input.Name]))),
        ];
        int[] outputs = Array.ConvertAll(Block.Inner.Outputs, output => Block.SlotsOf(output, Member)[0]);
        ModelInput[] watched = Array.FindAll(Block.Inner.ModelInputs, input => input.Encoding.IsNumber);

        // A point's typical pass is the first that leaves the runs, or else one chosen at random by its inputs.
        int[] typical =
        [
            .. Enumerable
                .Range(0, batch.Count)
                .Select(i =>
                    new Rng(values.Take(8).Sum(column => BitConverter.DoubleToInt64Bits(column[i]) >> 8)).Below(
                        steps.Count
                    )
                ),
        ];
        bool[] hasLeft = new bool[batch.Count];
        for (int time = 0; time < steps.Count; time++)
        {
            foreach ((int slot, int first) in series)
                values[first + time].AsSpan(0, batch.Count).CopyTo(batch.Mean[slot]);
            Block.Pass(batch, Member, time);
            for (int i = 0; i < batch.Count; i++)
            {
                bool isKept =
                    !hasLeft[i] && ((hasLeft[i] = IsOutside(batch, watched, i, Margin)) || time == typical[i]);
                for (int k = 0; isKept && k < ModelSlots.Length; k++)
                    results[(outputs.Length * steps.Count) + k][i] = batch.Mean[ModelSlots[k]][i];
            }

            for (int o = 0; o < outputs.Length; o++)
                batch.MeanIn(outputs[o]).CopyTo(results[(o * steps.Count) + time]);
            foreach ((int to, int from) in carried)
                batch.MeanIn(from).CopyTo(batch.Mean[to]);
        }
    }

    /// <summary>A trajectory holds until the first step at which it is undefined.</summary>
    public override void PassOnUndefined(Batch batch)
    {
        // Each pass has done so for itself.
    }
}
