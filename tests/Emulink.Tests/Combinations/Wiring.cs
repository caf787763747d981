namespace Emulink.Tests.Combinations;

/// <summary>Gives a model's output. The laps of a loop share a call's number, and no other calls do.</summary>
internal delegate double[] Simulate(Part part, int call, double[] inputs);

/// <summary>
/// The models of a generated network in the order of computing, and a plain way to run them that shares no code with
/// the library. The output of interest is always y.
/// </summary>
internal sealed record Wiring(params Part[] Parts)
{
    public const int StepCount = 3;

    // The loops' gains are under 0.35, so this settles them to a millionth.
    private const int Laps = 13;

    /// <summary>The variable that is fed back, which starts at 0.5.</summary>
    public string? Feedback { get; init; }

    /// <summary>The input with a value for each step. If there is one, z is carried from the output n.</summary>
    public string? Series { get; init; }

    /// <summary>An input that its model's runs lack, and that a cheaper model fills in.</summary>
    public string? FilledIn { get; init; }

    public int WholeRuns { get; init; }

    /// <summary>The input that is calibrated.</summary>
    public string Unknown { get; init; } = "x";

    /// <summary>Whether the network's emulator is no more than its models' own emulators, joined.</summary>
    public bool IsComposed => FilledIn is null && WholeRuns == 0;

    public static IEnumerable<string> AtEachStep(string name) =>
        Enumerable.Range(1, StepCount).Select(step => $"{name}_{step}");

    /// <summary>Every variable at one point, by the name of its column.</summary>
    public Row Run(Row point, Simulate simulate)
    {
        Row row = new(point);
        void Apply(int position, int step = 0)
        {
            Part part = Parts[position];
            double[] inputs = Array.ConvertAll(part.InputColumns, column => row[part.InNetwork(column)]);
            double[] outputs = part.Formula is null
                ? simulate(part, position + (step * Parts.Length), inputs)
                : part.Truth(inputs, null);
            for (int i = 0; i < outputs.Length; i++)
                row[part.InNetwork(part.OutputColumns[i])] = outputs[i];
        }

        int first = Array.FindIndex(Parts, part => part.Repeats);
        int end = Array.FindLastIndex(Parts, part => part.Repeats) + 1;
        for (int i = 0; i < first; i++)
            Apply(i);
        if (Feedback is not null)
        {
            row[Feedback] = 0.5;
            for (int lap = 0; lap < Laps; lap++)
            {
                for (int i = first; i < end; i++)
                    Apply(i);
            }
        }

        if (Series is not null)
        {
            for (int step = 1; step <= StepCount; step++)
            {
                row[Series] = row[$"{Series}_{step}"];
                for (int i = first; i < end; i++)
                {
                    Apply(i, step);
                    row[$"{Parts[i].Output.Name}_{step}"] = row[Parts[i].Output.Name];
                }

                row["z"] = row["n"];
            }

            row["z"] = point["z"];
            row.Remove(Series);
            for (int i = first; i < end; i++)
                row.Remove(Parts[i].Output.Name);
        }

        for (int i = end; i < Parts.Length; i++)
            Apply(i);
        return row;
    }
}
