using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>
/// Gives an expensive model's runs the values that a cheap model's emulator has there, for inputs that they lack.
/// </summary>
internal static class FillIn
{
    /// <summary>
    /// The table has the model's other inputs, under its own names. The models behind these inputs must be fitted.
    /// </summary>
    public static Table Into(
        Table table,
        int model,
        Input[] inputs,
        ResolvedNetwork resolved,
        FittedModel?[] fits,
        Workers workers
    )
    {
        Model own = resolved.Models[model];
        Table known = table;
        foreach (Input input in own.Inputs.Except(inputs))
        {
            Input renamed = input.Renamed(resolved.NamesOf(model, input).First());
            known = known.Beside(table.Select(input.TableColumns, renamed.TableColumns));
        }

        foreach (Input input in inputs)
        {
            HashSet<int> behind = resolved.Behind(resolved.Source(model, input)!.Value.Model);
            string lack =
                $"{table.Origin?.File ?? own.Origin ?? "The runs"}: model '{own.Name}' has no column "
                + $"'{input.TableColumns[0]}', and it cannot be filled in";
            Guard.That(!behind.Contains(model), $"{lack}, since it depends on this very model. Add the column.");
            FittedNetwork before = resolved.Link(fits, behind);
            string fed = resolved.FedName(model, input)!;
            (string name, int first) = resolved.Couplings.Columns.GetValueOrDefault(fed, (fed, 0));
            before = before.Behind(name);
            string[] missing =
            [
                .. before.Inputs.SelectMany(one => one.TableColumns).Where(column => !known.Has(column)),
            ];
            Guard.That(
                missing.Length == 0,
                $"{lack} without {Spelling.List(missing)}. Add the column, or make those inputs of this model too."
            );
            IEnumerable<ColumnMoments> predicted = before.Evaluator.Moments(name, known, workers).Skip(first);
            foreach ((string column, ColumnMoments found) in input.TableColumns.Zip(predicted))
                table = table.With(column, found.Mean);
        }

        return table;
    }

    public static IEnumerable<string> Notes(int model, Input[] inputs, ResolvedNetwork resolved) =>
        inputs.Select(input =>
            $"its runs have no '{input.Name}', so that is filled in from the emulator of model "
            + $"'{resolved.Models[resolved.Source(model, input)!.Value.Model].Name}'."
        );
}
