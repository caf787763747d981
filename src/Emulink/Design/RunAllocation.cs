namespace Emulink.Design;

/// <summary>
/// How many runs each model gets before its fit chooses for it, and before it competes with the other models.
/// </summary>
internal static class RunAllocation
{
    /// <summary>The share of a budget that goes on exploring each model for its own sake.</summary>
    private const double Exploring = 0.5;

    public static int FewestToStart(ModelState modelState) => Math.Max(5, (2 * modelState.Axes) + 2);

    public static void Set(DesignState state)
    {
        DesignOptions options = state.Options;
        ModelState[] open = [.. state.Open];
        double closed = state.Models.Except(open).Sum(modelState => modelState.Committed * modelState.Model.Cost);
        double budget = options.Budget - closed ?? 0;
        double perAxis = budget / open.Sum(modelState => modelState.Axes * modelState.Model.Cost);
        double least = state.Committed + open.Sum(modelState => modelState.Lacking * modelState.Model.Cost);
        Guard.That(
            least <= state.Committed || !(options.Budget < least),
            $"A budget of {options.Budget} cannot pay for the two working runs that each model needs at the "
                + $"very least, which brings the cost to {least}. Raise the budget."
        );
        foreach (ModelState modelState in open)
        {
            Guard.That(
                modelState.Lacking == 0 || !(options.Runs < modelState.Committed + modelState.Lacking),
                $"Model '{modelState.Model.Name}' needs two runs that work, and has "
                    + $"{Spelling.Count(modelState.Failed.RowCount, "failed run")}, which a design counts too. "
                    + $"Ask for {modelState.Committed + modelState.Lacking} runs or more, or remove the failed ones "
                    + $"from its runs."
            );
            int fewest = FewestToStart(modelState);
            int axes = modelState.Axes;
            double share = Math.Max(Math.Clamp(perAxis * axes, 2, fewest), axes * Math.Min(10, Exploring * perAxis));
            int own = options.Budget is null ? options.Runs!.Value : (int)Math.Min(options.Runs ?? int.MaxValue, share);
            modelState.Own = own;
            modelState.Start = Math.Min(
                own,
                Math.Max(fewest, Math.Min(10 * axes, own / (options.Budget is null ? 4 : 2)))
            );
        }
    }
}
