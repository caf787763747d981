namespace Emulink.Analysis;

/// <summary>
/// Cuts the default number of predictions for a large emulator. Sizes alone decide, so that results do not depend on the
/// machine.
/// </summary>
internal static class SampleBudget
{
    /// <summary>Roughly in nanoseconds.</summary>
    private const double Budget = 5e9;

    /// <summary>
    /// <paramref name="wanted"/> points, halved until <paramref name="calls"/> predictions for each are affordable, but
    /// at most three times.
    /// </summary>
    public static int Points(Emulator emulator, int wanted, int calls = 1) =>
        Points(wanted, calls * CostOf(emulator), 3);

    /// <summary>The same for points of this cost, and at most so many halvings.</summary>
    public static int Points(int wanted, double cost, int halvings) =>
        wanted >> (int)Math.Clamp(Math.Ceiling(Math.Log2(cost * wanted / Budget)), 0, halvings);

    public static double CostOf(Emulator emulator) => emulator.Evaluator.Moments(new(emulator.Program.Outputs)).Cost;
}
