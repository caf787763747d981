using System.Globalization;

namespace Emulink.IO;

/// <summary>
/// A runs file and the folder of runs beside it, held by one design. Adds each run exactly once, wherever a kill falls.
/// </summary>
internal sealed class RunStore : IDisposable
{
    // How many rows had the run's inputs just before it was appended. One more means that the append happened.
    // Unlike a row number, this survives replicates and a user who sorts the file before resuming.
    private const string Appending = "appending";

    private readonly Lock appending = new();
    private readonly FileStream claim;
    private readonly RunsFile file;
    private bool broken;

    private RunStore(string folder, FileStream claim, RunsFile file)
    {
        Folder = folder;
        this.claim = claim;
        this.file = file;
        Runs = file.Runs;
    }

    public string Folder { get; }

    /// <summary>The runs that the file held when it was claimed.</summary>
    public Table Runs { get; }

    public static RunStore Open(string path, Model model, TableOptions options)
    {
        FileInfo given = new(path);
        string folder =
            (given.LinkTarget is null ? given : given.ResolveLinkTarget(returnFinalTarget: true)!).FullName + ".runs";
        FileStream claim = Claim(path, folder);
        try
        {
            return new(folder, claim, RunsFile.Open(path, model.Inputs, model.Outputs, options));
        }
        catch
        {
            claim.Dispose();
            throw;
        }
    }

    /// <summary>
    /// Notes which simulator makes the runs from now on, and tells whether another made those so far.
    /// </summary>
    public bool Changes(string fingerprint)
    {
        RunFolder notes = new(Folder, new());
        string? before = notes.Note("simulator");
        if (before != fingerprint)
            notes.Write("simulator", fingerprint);
        return before is not null && before != fingerprint && Runs.RowCount > 0;
    }

    /// <summary>The runs that an earlier design started and did not append.</summary>
    public IReadOnlyList<RunFolder> Recover(Model model)
    {
        RunFolder.Sweep(Folder);
        List<RunFolder> open = [];
        foreach (RunFolder run in RunFolder.Unsettled(Folder, model))
        {
            if (
                int.TryParse(run.Note(Appending), CultureInfo.InvariantCulture, out int before)
                && RowsAt(run.Point) > before
            )
            {
                run.Settle();
                continue;
            }

            // The count would mislead once a replicate is appended.
            File.Delete(run.Inside(Appending));
            open.Add(run);
        }

        return open;
    }

    public void Append(RunFolder run, Table row)
    {
        lock (appending)
        {
            if (broken)
                throw new InputException(
                    $"Runs cannot be added to the file beside {Folder}. "
                        + $"Close it in other programs and free some space; the next design collects them."
                );

            // Stays set if a step below throws, since a later replicate would then spoil this run's count.
            broken = true;
            try
            {
                run.Write(Appending, RowsAt(run.Point).ToString(CultureInfo.InvariantCulture));
            }
            catch (IOException error)
            {
                throw new IOException(
                    $"A finished run cannot be stored in {Folder}: {error.Message} It is kept: free some "
                        + "space, and the same command goes on from here.",
                    error
                );
            }

            file.Append(row);
            run.Settle();
            broken = false;
        }
    }

    /// <summary>Adds runs that were made elsewhere.</summary>
    public void Add(Table rows) => file.Append(rows);

    public void Dispose() => claim.Dispose();

    // The system drops this lock when the process ends, however it ends, and child processes do not inherit it.
    private static FileStream Claim(string path, string folder)
    {
        string lockFile = Path.Combine(folder, "lock");
        try
        {
            Directory.CreateDirectory(folder);
            return new(lockFile, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (IsLocked(error))
        {
            throw new InputException(
                $"Another design is adding runs to {path}. Wait for it to end, or stop it. "
                    + $"If two models name this file in 'runs', give each its own.",
                error
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"Cannot write beside {path}, so runs could not be kept ({error.Message}). "
                    + $"Name a place in 'runs' where you can write.",
                error
            );
        }
    }

    // A sharing violation on Windows, and EWOULDBLOCK elsewhere.
    private static bool IsLocked(IOException error) =>
        error.HResult
        == (
            OperatingSystem.IsWindows() ? unchecked((int)0x80070020)
            : OperatingSystem.IsLinux() ? 11
            : 35
        );

    private int RowsAt(Table point)
    {
        Table table = file.Runs;
        return Enumerable
            .Range(0, table.RowCount)
            .Count(row =>
                point.Names.All(name =>
                    table.IsText(name)
                        ? table.Text(name)[row] == point.Text(name)[0].Trim()
                        : IsSame(table.Numbers(name)[row], point.Numbers(name)[0])
                )
            );
    }

    // A spreadsheet that saves the file again drops the last digits.
    private static bool IsSame(double a, double b) => Math.Abs(a - b) <= 1e-8 * Math.Abs(b);
}
