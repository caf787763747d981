namespace Emulink.IO;

/// <summary>The columns of some runs, in files or in memory, before it is said which are inputs and outputs.</summary>
internal interface IRunColumns
{
    Header Header { get; }

    /// <summary>The columns of the inputs and then of the outputs, spelt as they are asked for.</summary>
    Table Read(IReadOnlyList<Input> inputs, IReadOnlyList<Output> outputs);

    /// <summary>The inputs if none are named, less the categories. What is left out gets a warning.</summary>
    IReadOnlyList<Input> DefaultInputs(IReadOnlyList<string> outputs, params IReadOnlyList<string> categories);

    /// <summary>Whether a column is known to hold classes. In a file, text may as well be a slip.</summary>
    bool HoldsClasses(string name) => false;

    /// <summary>The order in which a model takes these inputs.</summary>
    IEnumerable<Input> InOrder(IEnumerable<Input> inputs) => inputs;
}
