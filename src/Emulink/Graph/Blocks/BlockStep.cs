using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>
/// One member of a <see cref="Block"/>. Its slots are those of each output, and then each model's inputs at a typical
/// pass.
/// </summary>
internal abstract class BlockStep(int[] inputs, Block block, int member, int passes) : FunctionStep(inputs)
{
    public override int Width { get; } =
        block.Inner.Outputs.Sum(output => output.Pooled.Length * passes)
        + block.Inner.ModelInputs.Sum(input => input.Slots.Length);

    public override double[] InputNormals =>
        field ??= [.. Inputs.Select((_, k) => Block.Normal(member, new Rng(-1).Branch(k)))];

    /// <summary>A path of a few hundred points takes about a microsecond, and a loop about eight passes.</summary>
    public override double Cost =>
        1000.0 * Block.Inner.Outputs.Sum(output => output.Pooled.Length) * Math.Max(passes, 8);

    protected Block Block => block;

    protected int Member => member;

    /// <summary>In the inner plan, the slots of every model's inputs.</summary>
    protected int[] ModelSlots { get; } =
    [.. block.Inner.ModelInputs.SelectMany(input => block.SlotsOf(input, member))];

    public override void Evaluate(double[][] values, double[][] results, int count)
    {
        Batch batch = count <= Batch.Capacity ? block.Inner.Rent() : new(block.Inner.Slots, count);
        batch.Count = count;
        Iterate(batch, values, results);
        block.Inner.Return(batch);
    }

    protected abstract void Iterate(Batch batch, double[][] values, double[][] results);

    /// <summary>The slot of one of the inner plan's numeric outputs.</summary>
    protected int SlotOf(string output) =>
        block.SlotsOf(Array.Find(block.Inner.Outputs, one => one.Output.Name == output)!, member)[0];

    /// <summary>Whether any of these inputs lies beyond its model's runs by more than a share of their range.</summary>
    protected bool IsOutside(Batch batch, ModelInput[] watched, int point, double margin)
    {
        foreach (ModelInput input in watched)
        {
            double value = batch.Mean[block.SlotsOf(input, member)[0]][point];
            double room = margin * input.Encoding.SpanInUnits;
            if (value < input.Encoding.Least[0] - room || value > input.Encoding.Most[0] + room)
                return true;
        }

        return false;
    }
}
