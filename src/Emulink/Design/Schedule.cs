namespace Emulink.Design;

/// <summary>How many runs each model gets before its fit chooses for it, and before it competes with the other models.</summary>
internal static class Schedule
{
    /// <summary>The share of a budget that goes on exploring each model for its own sake.</summary>
    private const double Exploring = 0.5;

    public static int FewestToStart(Track track) => Math.Max(5, (2 * track.Axes) + 2);

    public static void Set(Campaign campaign)
    {
        DesignOptions options = campaign.Options;
Track[] open = [.. campaign.Open];
        double budget = options.Budget - campaign.Tracks.Where(track => !track.IsOpen).Sum(track => track.Committed * track.Model.Cost) ?? 0;
        double perAxis = budget / open.Sum(track => track.Axes * track.Model.Cost);
        double least = campaign.Committed + open.Sum(track => track.Lacking * track.Model.Cost);
        Guard.That(least <= campaign.Committed || !(options.Budget < least), $"A budget of {options.Budget} cannot pay for the two working runs that each model needs at the very least, which brings the cost to {least}. Raise the budget.");
        foreach (Track track in open)
        {
            Guard.That(
                track.Lacking == 0 || !(options.Runs < track.Committed + track.Lacking),
                $"Model '{track.Model.Name}' needs two runs that work, and has {Spelling.Count(track.Failed.RowCount, "failed run")}, which a design counts too. Ask for {track.Committed + track.Lacking} runs or more, or remove the failed ones from its runs.");
            int fewest = FewestToStart(track);
            track.Own = options.Budget is null ? options.Runs!.Value
                : (int)Math.Min(options.Runs ?? int.MaxValue, Math.Max(Math.Clamp(perAxis * track.Axes, 2, fewest), track.Axes * Math.Min(10, Exploring * perAxis)));
            track.Start = Math.Min(track.Own, Math.Max(fewest, Math.Min(10 * track.Axes, track.Own / (options.Budget is null ? 4 : 2))));
        }
    }
}
