using Emulink.Cli;

using Interruption interruption = new();
return App.Run(args, Terminal.OfProcess(), interruption.Token);
