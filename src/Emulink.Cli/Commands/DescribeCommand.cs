namespace Emulink.Cli;

internal sealed class DescribeCommand()
    : Verb(
        "describe",
        "Show an emulator's network, what was fitted to each model and why, and which inputs matter.",
        [Common.Emulator],
        [Common.Output, Common.Json, Common.Quiet]
    )
{
    public override string Examples =>
        """
            emulink describe m.emulink
            emulink describe m.emulink --json
            """;

    public override void Run(Invocation call)
    {
        Emulator emulator = call.LoadEmulator();
        if (call.Json)
            call.Result.WriteJson(json => DescriptionJson.Write(json, emulator));
        else
            call.Result.Write(DescriptionText.Whole(emulator));
    }
}
