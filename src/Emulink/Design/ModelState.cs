using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Selection;
using Emulink.Variables;

namespace Emulink.Design;

/// <summary>One model during a design: its runs, those under way, and its latest fit.</summary>
internal sealed class ModelState
{
    private readonly List<Table> pending = [];
    private readonly string[] inputColumns;
    private (int[] Worked, int[] Failed)? outcomes;
    private Table? starts;

    /// <summary>The <paramref name="unrecorded"/> inputs are filled in, and its simulator does not take them.</summary>
    public ModelState(Model model, bool isOpen, Input[] unrecorded)
    {
        Model = model = model.Without(unrecorded);
        IsOpen = isOpen;
        inputColumns = model.InputColumns;
        Runs = model.Runs.RowCount > 0 ? model.Runs.Select(model.Columns.Distinct()) : new();
    }

    public Model Model { get; }

    /// <summary>Whether it may get new runs.</summary>
    public bool IsOpen { get; }

    public Table Runs { get; private set; }

    /// <summary>Null until its ranges are known, which may take runs of the models that feed it.</summary>
    public Domain? Domain { get; set; }

    public FittedModel? Fit { get; set; }

    /// <summary>Adds the inputs that are filled in to some points.</summary>
    public Func<Table, Table> Complete { get; set; } = points => points;

    /// <summary>The runs that its latest fit from the start had.</summary>
    public int FreshAt { get; set; }

    /// <summary>The runs that it gets by distance alone, before any fit chooses.</summary>
    public int Start { get; set; }

    /// <summary>The runs that it gets for its own sake, before it must compete with the other models.</summary>
    public int Own { get; set; }

    /// <summary>Whether it has no new point left to run.</summary>
    public bool IsExhausted { get; set; }

    public int Running => pending.Count;

    /// <summary>Its runs, finished or under way.</summary>
    public int Committed => Runs.RowCount + pending.Count;

    /// <summary>Those of them that have not failed.</summary>
    public int NotFailed => Committed - Outcomes.Failed.Length;

    /// <summary>Its inputs that can vary.</summary>
    public int Axes => Math.Max(1, Model.Inputs.Sum(input => input.Variable.DesignAxes(input)));

    /// <summary>The runs that must still work before every output can be fitted, if those under way do.</summary>
    public int Lacking =>
        Math.Max(
            0,
            ModelRuns.FewestPoints
                - Running
                - (Runs.RowCount == 0 ? 0 : Model.Outputs.Min(output => output.RunsIn(Runs).Rows.Length))
        );

    public Table Worked => Runs.Rows(Outcomes.Worked);

    public Table Failed => Runs.Rows(Outcomes.Failed);

    public Table Pending => Table.Concat(pending);

    /// <summary>The points that the latest fit has not seen, but whose runs have worked or are under way.</summary>
    public Table Unseen
    {
        get
        {
            Table all = Pending.Append(
                Runs.Rows(Outcomes.Worked.Where(row => row >= Fit!.Model.Runs.RowCount)).Select(inputColumns)
            );
            Input[] categories = [.. Fit!.Emulator.Inputs.Select(code => code.Input).Where(input => input.IsCategory)];
            return all.Rows(row => categories.All(input => input.Classes.Contains(all.Text(input.Name)[row])));
        }
    }

    public bool CanFit =>
        Outcomes.Worked.Length >= ModelRuns.FewestPoints
        && Outcomes.Worked.Any(row => inputColumns.Any(column => Differs(column, row, Outcomes.Worked[0])));

    private (int[] Worked, int[] Failed) Outcomes => outcomes ??= Sort();

    public double[][] Features(Table points) => InputEncoding.Features(Complete(points), Fit!.Emulator.Inputs);

    public void Begin(Table point) => pending.Add(point);

    public void Finish(Table point, Table row)
    {
        pending.Remove(point);
        Runs = Runs.Append(row);
        outcomes = null;
    }

    /// <summary>
    /// The next point of its maximin start, or after that the point furthest from all others. Points that are run
    /// already are at no distance, so a design that is taken up again goes on with the same start.
    /// </summary>
    public Table? Spread(Rng random)
    {
        Domain domain = Domain!;
        double[][] worked = domain.Coordinates(Worked);
        double[][] failed = domain.Coordinates(Failed);
        double[][] taken = [.. worked, .. failed, .. domain.Coordinates(Pending)];
        Table? Furthest(Table among, Func<double[], double> safety)
        {
            (int position, double room) = domain
                .Coordinates(among)
                .Select((point, i) => (i, Spacing.Nearest(point, taken).Squared * safety(point)))
                .MaxBy(pair => pair.Item2);
            return
                room > 1e-100 && Spacing.Nearest(domain.Coordinates(among.Rows([position]))[0], taken).Squared > 1e-16
                ? among.Rows([position])
                : null;
        }

        Rng fresh = random.Branch(Committed);
        Table Anywhere(Domain within) => within.At(LatinHypercube.Draw(200, domain.Inputs.Length, fresh), fresh);
        Table Starts() => starts ??= domain.At(Spacing.Maximin(Start, domain.Inputs.Length, random), random);
        return (Committed < Start && domain.Given is null ? Furthest(Starts(), _ => 1) : null)
            ?? Furthest(Anywhere(domain), point => worked.Length > 0 ? Spacing.Safety(point, worked, failed) : 1)
            ?? (domain.Given is null ? null : Furthest(Anywhere(domain with { Given = null }), _ => 1))
            ?? (Model.Outputs.Any(output => output.Variable.IsStochastic) ? Anywhere(domain).Rows([0]) : null);
    }

    private bool Differs(string column, int a, int b) =>
        Runs.IsText(column)
            ? Runs.Text(column)[a] != Runs.Text(column)[b]
            : Runs.Numbers(column)[a] != Runs.Numbers(column)[b];

    /// <summary>A run has worked if it gave every output.</summary>
    private (int[], int[]) Sort()
    {
        IEnumerable<int> all = Runs.Positions;
        int[] worked =
            Runs.RowCount == 0
                ? []
                : [.. Model.Outputs.Aggregate(all, (rows, output) => rows.Intersect(output.RunsIn(Runs).Rows))];
        return (worked, [.. all.Except(worked)]);
    }
}
