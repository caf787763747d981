using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Selection;

/// <summary>
/// Fits the models of a network side by side. Only a model that takes a field waits, for that field's basis.
/// </summary>
internal static class NetworkFitter
{
    /// <summary>
    /// Fills in the fit of each model that is <paramref name="wanted"/>, going on from the fit that is there if
    /// <paramref name="warm"/> says so.
    /// </summary>
    public static void Fit(
        ResolvedNetwork resolved,
        FittedModel?[] fits,
        IEnumerable<int> wanted,
        Func<int, bool> warm,
        Workers workers,
        Action<double> advance
    )
    {
        Table Filled(int m) =>
            resolved.Unrecorded(m) is [_, ..] lacking && resolved.Models[m].Runs.RowCount > 0
                ? FillIn.Into(resolved.Models[m].Runs, m, lacking, resolved, fits, workers)
                : resolved.Models[m].Runs;
        ModelRuns RunsOf(int m)
        {
            Model model = resolved.Models[m] with { Runs = Filled(m) };
            bool IsFed(Input input) => resolved.Source(m, input) is not null;
            FieldBasis? Sent(Input input) => resolved.Sent(m, input, fits);
            return new(model, workers, Sent, like: null, IsFed, resolved.Correlated(m));
        }

        List<int> waiting = [.. wanted.Where(m => resolved.Models[m].Fitted is null)];
        int total = waiting.Count;
        while (waiting.Count > 0)
        {
            int[] ready =
            [
                .. waiting.Where(m => !resolved.FittedFirst(m).Any(waiting.Contains)).DefaultIfEmpty(waiting[0]),
            ];
            ModelFitter[] fitters = Array.ConvertAll(ready, m => new ModelFitter(RunsOf(m), workers));
            double share = (double)ready.Length / total / fitters.Sum(fitter => fitter.Work);
            int[] longestFirst = [.. Enumerable.Range(0, ready.Length).OrderByDescending(k => fitters[k].Work)];
            workers.For(ready.Length, i =>
            {
                ModelFitter fitter = fitters[longestFirst[i]];
                int m = ready[longestFirst[i]];
                Action<double> part = ProgressMeter.Part(advance, share * fitter.Work);
                FittedModel fit = fitter.Fit(part, warm(m) ? fits[m] : null);
                IEnumerable<string> notes = FillIn.Notes(m, resolved.Unrecorded(m), resolved);
                fits[m] = fit with { Warnings = [.. notes, .. fit.Warnings] };
            });
            waiting.RemoveAll(ready.Contains);
        }
    }
}
