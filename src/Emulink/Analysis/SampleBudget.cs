using Emulink.Graph;

namespace Emulink.Analysis;

/// <summary>
/// Cuts the default number of closed-form predictions for a large emulator. Sizes alone decide, so that results do not
/// depend on the machine.
/// </summary>
internal static class SampleBudget
{
    /// <summary>Roughly in nanoseconds.</summary>
    private const double Budget = 1e10;

    /// <summary>
    /// <paramref name="wanted"/> points, halved until <paramref name="calls"/> predictions for each are affordable, but
    /// at most three times.
    /// </summary>
    public static int Points(Emulator emulator, int wanted, int calls = 1)
    {
        HashSet<int> uncertain = [];
        double cost = 0;
        foreach (Step step in emulator.Plan(Linking.Moments).Steps)
        {
            cost += step.Regressor?.Cost(step.Inputs.Count(uncertain.Contains))
                ?? (step is FunctionStep ? step.Cost : 0);

            if (step.Regressor is not null || step.Inputs.Any(uncertain.Contains))
                uncertain.UnionWith(step.Outputs);
        }

        return wanted >> (int)Math.Clamp(Math.Ceiling(Math.Log2(cost * wanted * calls / Budget)), 0, 3);
    }
}
