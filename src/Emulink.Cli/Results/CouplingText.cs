namespace Emulink.Cli;

/// <summary>Puts a network's loops, steps, linked columns and blends into words.</summary>
internal static class CouplingText
{
    public static IEnumerable<string> Of(Description description)
    {
        foreach ((string name, double guess) in description.Feedback)
            yield return $"{name} is fed back until it settles, from a first guess of {Page.Figure(guess)}.";
        foreach (TimeSteps steps in description.Steps)
        {
            IEnumerable<string> details = steps
                .Carry.Select(pair => $"; {pair.Key} takes the last step's {pair.Value}")
                .Concat(steps.Series.Select(name => $"; {name} has a value for each step"));
            yield return $"{string.Join(", ", steps.Models)}: {Spelling.Count(steps.Count, "step")} in time"
                + $"{string.Concat(details)}.";
        }

        foreach (var same in description.Couplings.Columns.GroupBy(pair => pair.Value.Output, pair => pair.Key))
            yield return $"{string.Join(", ", same)}: taken from the columns of {same.Key}.";
        foreach (Graph.Blend blend in description.Couplings.Blends)
        {
            string choice = blend.Weight switch
            {
                0 => "linked",
                1 => "from one composite emulator of the network's inputs",
                _ => $"{Page.Percent(1 - blend.Weight)} linked and {Page.Percent(blend.Weight)} from one "
                    + "composite emulator",
            };
            yield return $"{blend.Output} is {choice}: on whole runs left out, linking erred by "
                + $"{Page.Figure(blend.LinkedError, digits: 3)} and "
                + $"the composite by {Page.Figure(blend.CompositeError, digits: 3)}.";
        }
    }
}
