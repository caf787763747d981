using System.CommandLine;

namespace Emulink.Cli;

/// <summary>
/// One command of the tool. It keeps no state: all that differs between calls is in the <see cref="Invocation"/>.
/// </summary>
internal abstract class Verb : Command
{
    protected Verb(string name, string summary, Argument[] arguments, Option[] options)
        : base(name, summary)
    {
        foreach (Argument argument in arguments)
            Arguments.Add(argument);
        foreach (Option option in options)
            Options.Add(option);
    }

    /// <summary>The lines that end its help.</summary>
    public abstract string Examples { get; }

    /// <summary>What a user should know after Ctrl-C.</summary>
    public virtual string AfterInterruption => "";

    /// <summary>Does the work. A fault of the user's is an <see cref="InputException"/>.</summary>
    public abstract void Run(Invocation call);
}
