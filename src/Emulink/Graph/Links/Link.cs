namespace Emulink.Graph;

/// <summary>
/// One step of a <see cref="LinkedSchedule"/>, with what it must read and keep so that correlations survive it.
/// </summary>
internal sealed class Link(Step step, bool withVariance, int[] uncertain)
{
    public Step Step => step;

    public bool WithVariance => withVariance;

    /// <summary>The positions of the inputs that can be uncertain.</summary>
    public int[] Uncertain => uncertain;

    /// <summary>The covariances that must be found before it runs.</summary>
    public Covariance[] Before { get; set; } = [];

    /// <summary>Among the <see cref="Uncertain"/> inputs.</summary>
    public CorrelatedPair[] Pairs { get; set; } = [];

    /// <summary>By output and uncertain input, the expected derivative. Empty if nothing needs it.</summary>
    public Column[][] Slopes { get; set; } = [];

    /// <summary>
    /// By output, the part of its variance that is not linear in the errors before it. It is kept with the slopes.
    /// </summary>
    public Column[] Nonlinear { get; set; } = [];

    /// <summary>By uncertain input, the same where it is kept.</summary>
    public Column?[] NonlinearInputs { get; set; } = [];

    /// <summary>Whether another call of its regressor errs with it, and meets it again.</summary>
    public bool RecordsErrors { get; set; }

    /// <summary>
    /// The share of its variance that rests on correlations which the slopes cannot see, if it can have any.
    /// </summary>
    public Column? Doubt { get; set; }

    /// <summary>The positions of the inputs that have such a share.</summary>
    public (int Input, Column Doubt)[] DoubtfulInputs { get; set; } = [];

    public int SlotOf(int uncertainInput) => step.Inputs[uncertain[uncertainInput]];
}
