using Emulink.Cli;

Terminal terminal = Terminal.OfProcess();
Lazy<int> interrupted = new(() => App.Interrupted(args, terminal));
using Interruption interruption = new(heedsCtrlC: args is not [Emulink.Cli.Engine.EngineCommand.Word, ..], () =>
    interrupted.Value
);
return App.Run(args, terminal, interrupted, interruption.Token);
