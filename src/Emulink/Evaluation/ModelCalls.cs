using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>Finds the registers that say where a network calls a model.</summary>
internal static class ModelCalls
{
    /// <summary>
    /// The inputs of each call that a use makes for one point: one call, or one for each time step. In a loop it is the
    /// call at which the loop has settled.
    /// </summary>
    public static ModelInput[][] Of(NetworkProgram program, int use)
    {
        ModelInput[] inputs = Array.FindAll(program.ModelInputs, input => input.Use == use);
        Scan? scan = program
            .Ops.OfType<Scan>()
            .FirstOrDefault(op => op.Watched.Any(watch => inputs.Any(input => input.Slots.Contains(watch.Typical))));
        if (scan is not { Count: > 1 })
            return [inputs];

        Dictionary<int, int[]> byStep = [];
        foreach (Series series in scan.Taken.Concat(scan.Given))
            byStep[series.Register] = series.Steps;
        foreach (Carry carry in scan.Carried)
            byStep[carry.Register] = [carry.Start, .. carry.From[..^1]];
        foreach (Feedback feedback in scan.Body.OfType<Loop>().SelectMany(loop => loop.Feedback))
        {
            if (byStep.TryGetValue(feedback.Image, out int[]? settled))
                byStep[feedback.Register] = settled;
        }

        // Whatever else a model takes is the same at every step.
        Dictionary<int, int> inner = scan.Watched.ToDictionary(watch => watch.Typical, watch => watch.Register);
        int At(int typical, int step) => byStep.TryGetValue(inner[typical], out int[]? steps) ? steps[step] : typical;
        return Array.ConvertAll(Arrays.Indices(scan.Count), step =>
            Array.ConvertAll(inputs, input =>
                input with
                {
                    Slots = Array.ConvertAll(input.Slots, slot => At(slot, step)),
                    IsStepped = false,
                }
            )
        );
    }
}
