using Emulink.Networks;
using Emulink.Variables;

namespace Emulink;

/// <summary>What design calls to make a new run of a model.</summary>
public abstract class Simulator
{
    private protected Simulator() { }

    /// <summary>
    /// A function from the inputs to the outputs, each in the declared order. An exception or a NaN is a failed run.
    /// </summary>
    public static Simulator From(Func<double[], double[]> function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return new DelegateSimulator(
            (model, point, _) =>
            {
                string[] columns = model.OutputColumns;
                double[] values = function([.. point.Names.Select(name => point[name][0])]);
                Guard.That(
                    values.Length == columns.Length,
                    $"The simulator gave {Spelling.Count(values.Length, "value")}, but model '{model.Name}' "
                        + $"declares {columns.Length}."
                );
                return Task.FromResult(new Table(columns, values.Select(value => new[] { value })));
            }
        );
    }

    /// <summary>
    /// A function from a table of one point to a table of its outputs, for categories and for work that can be
    /// cancelled.
    /// </summary>
    public static Simulator From(Func<Table, CancellationToken, Task<Table>> function)
    {
        ArgumentNullException.ThrowIfNull(function);
        return new DelegateSimulator((_, point, cancellation) => function(point, cancellation));
    }

    /// <summary>The file for a model's runs in a folder, whatever letters its name has.</summary>
    internal static string FileIn(string folder, string model)
    {
        static string Safe(char c) => char.IsLetterOrDigit(c) || c is '-' or '_' ? $"{c}" : Invariant($"%{(int)c:x2}");
        return Path.Combine(folder, string.Concat(model.Select(Safe)) + ".csv");
    }

    /// <summary>The same simulator, with its runs stored in another file, if it stores them at all.</summary>
    internal virtual Simulator KeptIn(string path) => this;

    /// <summary>Makes ready for one design, refusing here whatever would make it lose a run. Cancelling ends every run
    /// under way.
    /// </summary>
    internal abstract Task<ISimulatorSession> OpenAsync(Model model, CancellationToken cancellation);
}

/// <summary>
/// A model's simulator for the length of one design. Disposing of it ends the runs under way, and waits for that.
/// </summary>
internal interface ISimulatorSession : IAsyncDisposable
{
    /// <summary>The runs that were finished when the session opened.</summary>
    Table Runs { get; }

    /// <summary>Runs that an earlier design started and never collected.</summary>
    IReadOnlyList<PendingRun> Resumed { get; }

    /// <summary>The points as the simulator will see them, and as its runs will hold them.</summary>
    Table AsWritten(Table points) => points;

    /// <summary>
    /// From now on, ending the session leaves the runs that can outlive it, for the next design to collect.
    /// </summary>
    void Detach()
    {
        // Most runs cannot.
    }

    /// <summary>Starts one run for each row, all at once. The columns are the model's inputs, in order.</summary>
    Task<IReadOnlyList<PendingRun>> StartAsync(Table points);
}

/// <summary>
/// A run under way at the one row of <paramref name="Point"/>. Its task ends once the run is stored for good.
/// </summary>
internal sealed record PendingRun(Table Point, Task<FinishedRun> Result);

/// <summary>
/// One row of inputs and outputs. A failed run has missing outputs, and a <paramref name="Failure"/> with the
/// simulator's own words.
/// </summary>
internal sealed record FinishedRun(Table Row, string? Failure = null)
{
    /// <summary>Whether it failed without giving a single value.</summary>
    public bool IsBlank(Model model) =>
        Failure is not null && model.OutputColumns.All(column => Row.Text(column)[0].Length == 0);

    public static FinishedRun Failed(Model model, Table point, string failure) =>
        new(
            Of(model, point, new(model.OutputColumns, model.OutputColumns.Select(_ => new[] { double.NaN }))).Row,
            failure
        );

    /// <summary>
    /// Joins a point to its outputs. Values that the model cannot have are left out, and fail the run; the rest are
    /// kept.
    /// </summary>
    public static FinishedRun Of(Model model, Table point, Table outputs)
    {
        List<(string, Array)> cells = [.. point.Names.Select(name => (name, point.Column(name)))];
        string? failure = null;
        foreach (Output output in model.Outputs)
        {
            foreach (string column in output.TableColumns)
            {
                string text = outputs.Text(column)[0];
                double value = output.Variable.IsText ? 0 : outputs.Numbers(column)[0];
                bool valid = text.Length > 0 && output.Variable.CanBe(value);
                failure ??= valid ? null : $"'{column}' came back as {(text.Length > 0 ? text : "NaN")}";
                cells.Add((column, output.Variable.IsText ? new[] { text } : new[] { valid ? value : double.NaN }));
            }
        }

        return new(Table.Of(cells), failure);
    }
}
