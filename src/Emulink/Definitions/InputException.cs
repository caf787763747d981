namespace Emulink;

/// <summary>The caller's data or settings are at fault. The message names the place, the cause and the mend.</summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the error with a message fit to show to a user.</summary>
    public InputException(string message, Exception? innerException = null)
        : base(Guard.NotNull(message), innerException) { }
}
