using Emulink.Graph;
using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Predictions;

/// <summary>The schedules for one kind of request: some outputs, by one method, with some inputs uncertain.</summary>
internal sealed class Route
{
    private readonly Lazy<LinkedSchedule> means;
    private readonly Lazy<LinkedSchedule> everything;
    private readonly Lazy<LinkedSchedule> noiseFree;

    public Route(FittedNetwork network, int[] outputs, int[] uncertainInputs, PredictOptions options)
    {
        Plan plan = network.Plan(Linking.Moments);
        Outputs = outputs;
        HashSet<int> needed = network.UsesBehind(outputs.Select(o => plan.Outputs[o].Output.Name));
        ILookup<ModelEmulator, ModelInput> byModel = plan
            .ModelInputs.Where(input => needed.Contains(input.Use) && !input.Encoding.Input.Variable.IsText)
            .ToLookup(input => network.Uses[input.Use].Model);
        ModelInputs = Array.ConvertAll(network.Models, model => byModel[model.Emulator].ToArray());
        int[] results = [.. plan.Outputs.At(outputs).SelectMany(output => output.Pooled)];
        int[] seen = [.. results, .. ModelInputs.SelectMany(inputs => inputs).SelectMany(input => input.Slots)];
        LinkedSchedule Link(int[] ofMeans, IEnumerable<int> ofVariances) =>
            options.Method == PredictMethod.Independent
                ? LinkedSchedule.Independent(plan.ScheduleFor(ofMeans, ofVariances))
                : plan.Link(
                    ofMeans,
                    ofVariances,
                    uncertainInputs,
                    options.WithoutShortcuts ? Shortcuts.Off : Shortcuts.On
                );
        means = new(() => Link(seen, []));
        everything = new(() => Link(seen, results));
        noiseFree = new(() =>
            Link(
                [],
                plan.Outputs.At(outputs)
                    .Where(output => network.IsNoisy(output.Output))
                    .SelectMany(output => output.Pooled)
            )
        );
    }

    /// <summary>Their positions in the plan.</summary>
    public int[] Outputs { get; }

    /// <summary>By model, the inputs of the uses that are computed.</summary>
    public ModelInput[][] ModelInputs { get; }

    public LinkedSchedule NoiseFree => noiseFree.Value;

    public LinkedSchedule Schedule(bool meanOnly) => meanOnly ? means.Value : everything.Value;
}
