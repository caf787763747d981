using Emulink.Cli.Report;

namespace Emulink.Cli.Engine;

/// <summary>What a notebook shows of an emulator. It has no style of its own, and so suits any theme.</summary>
internal static class NotebookView
{
    /// <summary>Showing an object must not hold up a notebook for longer than this.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public static Html Of(Emulator emulator, CancellationToken cancellation)
    {
        static Html Row(ModelDescription model, OutputDescription output) =>
            $"""
<tr><td>{model.Model.Name}</td><td>{string.Join(", ", model.Model.Inputs.Select(input => input.Name))}</td>
<td>{output.Output.Name}</td><td>{output.Runs}</td><td>{DescriptionText.Choice(output)}</td></tr>
""";
        Html[] rows =
        [
            .. emulator.Describe().Models.SelectMany(model => model.Outputs.Select(output => Row(model, output))),
        ];
        Html[] warnings = [.. emulator.Warnings.Select(warning => (Html)$"<li>{warning}</li>")];
        return $"""
<div><p><b>{Verdict(emulator, cancellation)}</b></p>
<table><tr><th>model</th><th>takes</th><th>gives</th><th>runs</th><th>fitted as</th></tr>{rows}</table>
<ul>{warnings}</ul></div>
""";
    }

    private static string Verdict(Emulator emulator, CancellationToken cancellation)
    {
        using CancellationTokenSource limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Patience);
        try
        {
            Attempt<Validation> check = Findings.Try(() => emulator.CrossValidate(null, null, limit.Token));
            return check.Value?.Verdict ?? check.Obstacle;
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            return "Checking this emulator takes a while. For the verdict, call validate().";
        }
    }
}
