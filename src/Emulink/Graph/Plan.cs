using System.Collections.Concurrent;
using Emulink.Likelihoods;

namespace Emulink.Graph;

/// <summary>
/// A network with all its imputations laid out as one list of steps over numbered slots. Equal steps on equal slots
/// appear once, so outputs, uses and imputations share whatever they can. Immutable, and safe to share between threads.
/// </summary>
internal sealed class Plan(
    Step[] steps,
    int slots,
    NetworkInput[] networkInputs,
    NetworkOutput[] networkOutputs,
    ModelInput[] modelInputs,
    int imputations
)
{
    private readonly ConcurrentBag<Batch> idle = [];

    public Step[] Steps => steps;

    public int Slots => slots;

    /// <summary>The network's inputs. They fill the first <see cref="InputSlots"/> slots.</summary>
    public NetworkInput[] Inputs => networkInputs;

    public int InputSlots { get; } = networkInputs.Sum(networkInput => networkInput.Width);

    /// <summary>Every output of every use, in the order of computing.</summary>
    public NetworkOutput[] Outputs => networkOutputs;

    /// <summary>Every input of every use.</summary>
    public ModelInput[] ModelInputs => modelInputs;

    public int Imputations => imputations;

    /// <summary>
    /// False if some model is sent too many combinations of classes to sum over, and sees their probabilities instead.
    /// </summary>
    public bool IsExact { get; init; }

    public Batch Rent() => idle.TryTake(out Batch? batch) ? batch : new(slots);

    public void Return(Batch batch) => idle.Add(batch);

    /// <summary>
    /// The steps that the means of these slots need, and the variances of those, each with whether its variance is
    /// needed.
    /// </summary>
    public Schedule ScheduleTo(IEnumerable<int> means, IEnumerable<int> variances)
    {
        // 0: not needed; 1: the mean; 2: the variance too.
        int[] need = new int[slots];
        foreach (int slot in means)
            need[slot] = 1;
        foreach (int slot in variances)
            need[slot] = 2;
        List<(Step, bool)> schedule = [];
        for (int s = steps.Length - 1; s >= 0; s--)
        {
            Step step = steps[s];
            int wanted =
                need.AsSpan(step.Output, step.Width).Contains(2) ? 2
                : need.AsSpan(step.Output, step.Width).Contains(1) ? 1
                : 0;
            if (wanted == 0)
                continue;
            schedule.Add((step, wanted == 2));
            foreach (int input in step.Inputs)
                need[input] = Math.Max(
                    need[input],
                    step is CertainStep ? 1
                        : step.MeanNeedsVariances ? 2
                        : wanted
                );
        }

        schedule.Reverse();
        return new([.. schedule]);
    }
}

/// <summary>Some of a plan's steps, in order.</summary>
internal sealed record Schedule((Step Step, bool WithVariance)[] Steps)
{
    public void Run(Batch batch)
    {
        foreach ((Step step, bool withVariance) in Steps)
            step.Run(batch, withVariance);
    }
}

/// <summary>
/// An input of the network, in slots from <paramref name="Slot"/> on: one for a number, a 0 or 1 for each class, or one
/// for each column of a field.
/// </summary>
internal sealed record NetworkInput(Input Input, int Slot)
{
    public int Width { get; } = Input.IsCategory ? Input.Classes.Count : Input.TableColumns.Count;
}

/// <summary>
/// One input of a use, with the slots of its features (before scaling, and averaged over imputations).
/// </summary>
internal sealed record ModelInput(int Use, InputEncoding Code, int[] Slots);

/// <summary>
/// One output of a use. It has a slot for a number, for each class's probability, or for each coefficient of a field.
/// </summary>
/// <param name="Use">The position of its use.</param>
/// <param name="Output">The output, as the network knows it.</param>
/// <param name="Code">What was fitted to it.</param>
/// <param name="Slots">Its slots in each imputation.</param>
/// <param name="Pooled">Its slots over all imputations.</param>
/// <param name="Passed">In a plug-in plan, the slots that later models read.</param>
/// <param name="Parts">The parts of a number's predictive distribution.</param>
internal sealed record NetworkOutput(
    int Use,
    Output Output,
    FittedOutput Code,
    int[][] Slots,
    int[] Pooled,
    int[] Passed,
    NetworkOutput.Part[] Parts
)
{
    /// <summary>
    /// The names of the numbers that it gives: its own, NAME_p_CLASS for each class, or a field's columns.
    /// </summary>
    public IReadOnlyList<string> Columns { get; } =
        Output.Kind == OutputKind.Category
            ? [.. Code.Classes.Select(name => $"{Output.Name}_p_{name}")]
            : Output.TableColumns;

    /// <summary>
    /// The moments of one of <see cref="Columns"/>, from these of its slots. A field gets back the variance that its
    /// basis left out.
    /// </summary>
    public (double Mean, double Variance) Read(Batch batch, int[] slots, int column, int point)
    {
        if (Code.Basis is not { } basis)
            return (batch.Mean[slots[column]][point], batch.Variance[slots[column]][point]);
        double change = 0;
        double variance = basis.LeftOut[column];
        for (int k = 0; k < slots.Length; k++)
        {
            double weight = basis.Components[k][column];
            change += weight * batch.Mean[slots[k]][point];
            variance += weight * weight * batch.Variance[slots[k]][point];
        }

        return (basis.Mean[column] + change, variance);
    }

    /// <summary>Sets a mixture to a number's predictive distribution at one point.</summary>
    public Mixture Describe(Batch batch, int point, Mixture mixture)
    {
        Span<double> means = stackalloc double[3],
            variances = stackalloc double[3];
        mixture.Clear();
        foreach (Part part in Parts)
        {
            int count = part.Step.Inputs.Length;
            batch.Read(part.Step.Inputs, point, means, variances);
            part.Step.Likelihood.AddTo(
                mixture,
                part.Weight * CaseStep.Probability(batch, part.Probabilities, point),
                means[..count],
                variances[..count]
            );
        }

        return mixture;
    }

    /// <summary>
    /// A response, whose weight is further multiplied by the probabilities in the slots
    /// <paramref name="Probabilities"/>.
    /// </summary>
    internal sealed record Part(LikelihoodStep Step, int[] Probabilities, double Weight);
}
