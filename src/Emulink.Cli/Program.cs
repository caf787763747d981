using Emulink.Cli;

using Interruption interruption = new(heedsCtrlC: args is not [Emulink.Cli.Engine.EngineCommand.Word, ..]);
return App.Run(args, Terminal.OfProcess(), interruption.Token);
