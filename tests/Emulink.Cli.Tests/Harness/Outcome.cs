using System.Text.Json;
using Emulink.IO;

namespace Emulink.Cli.Tests;

/// <summary>How a command ended, and what it printed.</summary>
public sealed record Outcome(int Code, string Output, string Errors)
{
    public JsonElement Json => JsonElement.Parse(Output);

    public string[] Lines => Output.TrimEnd('\n').Split('\n');

    public Outcome Succeeded()
    {
        Assert.True(Code == 0, $"Exit code {Code}: {Errors}");
        return this;
    }

    /// <summary>The member of the JSON output at this path.</summary>
    public JsonElement At(params string[] path) => path.Aggregate(Json, (element, name) => element.GetProperty(name));

    public Table ToTable()
    {
        string file = Path.GetTempFileName();
        try
        {
            File.WriteAllText(file, Output);
            return TableFile.Read(file);
        }
        finally
        {
            File.Delete(file);
        }
    }
}
