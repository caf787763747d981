using Emulink.Variables;

namespace Emulink.Graph;

/// <summary>
/// A network with all its imputations laid out as one graph of steps, in which outputs, uses and imputations share
/// whatever they can.
/// </summary>
internal sealed class Plan(StepList steps) : StepGraph(steps)
{
    /// <summary>The network's inputs. They fill the first <see cref="InputSlots"/> slots.</summary>
    public required NetworkInput[] Inputs { get; init; }

    public int InputSlots => Inputs.Sum(input => input.Width);

    /// <summary>Every output of every use, in the order of computing.</summary>
    public required NetworkOutput[] Outputs { get; init; }

    /// <summary>Every input of every use.</summary>
    public required ModelInput[] ModelInputs { get; init; }

    public required Pairing Imputations { get; init; }

    /// <summary>
    /// The steps that the means of these slots need, and the variances of those, with correlations kept.
    /// </summary>
    public LinkedSchedule Link(
        IEnumerable<int> means,
        IEnumerable<int> variances,
        IEnumerable<int>? uncertainInputs = null,
        Shortcuts shortcuts = Shortcuts.On
    )
    {
        HashSet<int> wanted = [.. variances];
        LinkPlanner planner = new(ScheduleFor(means, wanted), uncertainInputs ?? []);
        foreach (NetworkOutput field in Outputs.Where(output => output.Fitted.Basis is not null))
        {
            if (field.Pooled.All(wanted.Contains))
                planner.Correlate(field, Imputations.Weights);
            foreach (int[] slots in field.Slots.Where(slots => slots.All(wanted.Contains)))
                planner.Correlate(slots);
        }

        return planner.Finish(shortcuts);
    }
}

/// <summary>An input of the network, whose numbers are in the slots from <paramref name="Slot"/> on.</summary>
internal sealed record NetworkInput(Input Input, int Slot)
{
    public int Width { get; } = Input.NumberNames.Count;

    /// <summary>The cells that it takes in a row.</summary>
    public int Cells { get; } = Input.TableColumns.Count;

    /// <summary>The name and the slot of each of its numbers.</summary>
    public IEnumerable<(string Name, int Slot)> Numbers => Input.NumberNames.Select((name, k) => (name, Slot + k));
}

/// <summary>
/// One input of a use, with the slots of its features (before scaling, and averaged over imputations).
/// </summary>
internal sealed record ModelInput(int Use, InputEncoding Encoding, int[] Slots)
{
    /// <summary>The same in each imputation, in a plan that links by draws.</summary>
    public int[][] ByImputation { get; init; } = [];
}
