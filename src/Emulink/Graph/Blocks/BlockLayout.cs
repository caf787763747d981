namespace Emulink.Graph;

/// <summary>Lays out one pass through the uses of a loop or a stepping.</summary>
internal sealed class BlockLayout
{
    private readonly TimeSteps? steps;
    private readonly Couplings loops;
    private readonly Block block;

    public BlockLayout(Use[] uses, Couplings couplings)
    {
        string[] outputs = [.. uses.SelectMany(use => use.Outputs)];
        steps = couplings.StepsOf(outputs[0]);
        loops = couplings.LoopsAmong(outputs);
        Input[] taken =
        [
            .. uses.SelectMany(use => use.Model.Inputs.Select((encoding, k) => encoding.WithRange(use.Input(k))))
                .OrderBy(input => input.Low is null)
                .DistinctBy(input => input.Name),
        ];
        Inputs = Array.FindAll(taken, input => !outputs.Contains(input.Name));

        // Under steps, any loop settles within each pass.
        block = new(
            steps is null
                ? Planner.Lay(
                    [.. Inputs, .. taken.Where(input => loops.Feedback.ContainsKey(input.Name))],
                    uses,
                    Couplings.None,
                    Linking.Draws
                )
                : Planner.Lay(Inputs, uses, loops, Linking.Draws)
        );
    }

    /// <summary>What it takes from the rest of the network.</summary>
    public Input[] Inputs { get; }

    public Plan Inner => block.Inner;

    /// <summary>The values that each output has.</summary>
    public int Passes => steps?.Count ?? 1;

    public BlockStep NewStep(int[] slots, int member) =>
        steps is null
            ? new LoopStep(slots, block, member, loops.Feedback)
            : new TrajectoryStep(slots, block, member, steps);
}
