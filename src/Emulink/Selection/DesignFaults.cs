using Emulink.Variables;

namespace Emulink.Selection;

/// <summary>
/// Ways of placing runs that hide part of a simulator from any emulator, and from cross-validation too.
/// </summary>
internal static class DesignFaults
{
    /// <summary>Says so if there are fewer than two runs an input: one for its slope, and one to check that.</summary>
    public static string? TooFewRuns(DesignPoints design)
    {
        int inputs = design.Groups.Distinct().Count();
        return design.Count < 2 * inputs
            ? $"{design.Count} runs are too few for {inputs} inputs, so what each does is largely a guess. Add "
                + "runs; about ten for each input is a good start."
            : null;
    }

    /// <summary>Says so if some two inputs never both leave their commonest values.</summary>
    public static string? OneAtATime(DesignPoints design, InputEncoding[] encodings)
    {
        InputEncoding[] owners = [.. encodings.SelectMany(encoding => encoding.Low.Select(_ => encoding))];
        (string Name, bool[] IsMoved)[] inputs =
        [
            .. design
                .Inputs.Zip(design.Features)
                .Where(axis => owners[axis.Second].IsNumber)
                .Select(axis => (owners[axis.Second].Input.Name, Moved(axis.First))),
        ];
        bool MoveTogether(int a, int b) => inputs[a].IsMoved.Where((moved, i) => moved && inputs[b].IsMoved[i]).Any();
        (int A, int B)[] apart =
        [
            .. inputs.SelectMany((_, a) => Enumerable.Range(0, a).Where(b => !MoveTogether(a, b)).Select(b => (b, a))),
        ];
        if (apart.Length == 0 || design.Count <= inputs.Length)
            return null;
        string which =
            inputs.Length > 2 && apart.Length == inputs.Length * (inputs.Length - 1) / 2
                ? "two inputs"
                : $"'{inputs[apart[0].A].Name}' and '{inputs[apart[0].B].Name}'";
        return $"no run moves {which} together, so their interactions are unknown, "
            + "and the error bars leave those out. Add runs that move all the inputs at once: 'emulink suggest' "
            + "lists some.";
    }

    private static bool[] Moved(double[] column)
    {
        double commonest = column.CountBy(value => value).MaxBy(pair => pair.Value).Key;
        return Array.ConvertAll(column, value => value != commonest);
    }
}
