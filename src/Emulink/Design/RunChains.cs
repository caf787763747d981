using Emulink.Networks;

namespace Emulink.Design;

/// <summary>
/// Finds the runs of several models that follow on from each other, and so are runs of that part of the network.
/// </summary>
internal static class RunChains
{
    /// <summary>Unrelated models' runs combine in every way, of which this many are plenty.</summary>
    private const int MostRows = 4000;

    /// <summary>A value may have been rounded on its way to the next simulator.</summary>
    private const double Rounding = 1e-5;

    /// <summary>A column for every variable of the uses that can be joined. Loops and steps cannot.</summary>
    public static Table Of(ResolvedNetwork resolved, ModelState[] models, HashSet<int> among)
    {
        Table? all = null;
        var joined = resolved.Uses.Where(use => among.Contains(use.Model) && !resolved.IsIterated(use.Model));
        foreach (ModelUse use in joined.Select(use => use.Recorded(resolved)))
        {
            Model model = models[use.Model].Model;
            if (model.Fitted is null)
            {
                if (models[use.Model].Runs.RowCount == 0)
                    return new();
                Table runs = models[use.Model]
                    .Worked.Select(model.Columns, [.. use.InputColumns, .. use.OutputColumns]);
                all = all is null ? runs : Join(all, runs);
            }
            else if (model.IsFormula && all is not null && use.InputColumns.All(all.Has))
            {
                all = all.Beside(use.Compute(model, all));
                all = all.Rows(WholeRuns.Complete(all, use.OutputColumns));
            }
        }

        return all ?? new();
    }

    private static Table Join(Table before, Table next)
    {
        Func<int, int, bool>[] agree = [.. next.Names.Where(before.Has).Select(name => Agreement(before, next, name))];

        // Going along the diagonals keeps every run of both in the first rows.
        var diagonals =
            from shift in next.Positions
            from row in before.Positions
            select (Before: row, Next: (row + shift) % next.RowCount);
        var pairs = diagonals.Where(pair => agree.All(same => same(pair.Before, pair.Next))).Take(MostRows).ToArray();
        return next.Rows(pairs.Select(pair => pair.Next)).Beside(before.Rows(pairs.Select(pair => pair.Before)));
    }

    private static Func<int, int, bool> Agreement(Table before, Table next, string name)
    {
        if (before.IsText(name))
            return (a, b) => before.Text(name)[a] == next.Text(name)[b];
        double[] first = before.Numbers(name);
        double[] second = next.Numbers(name);
        double range = first.Length > 0 ? first.Max() - first.Min() : 0;
        return (a, b) =>
            Math.Abs(first[a] - second[b])
            <= Rounding * Math.Min(Math.Abs(first[a]), 10 * range) + (1e-9 * Math.Abs(first[a]));
    }
}
