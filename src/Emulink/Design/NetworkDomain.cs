using Emulink.Networks;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Design;

/// <summary>The inputs of a network that is not fitted yet, and points spread over them.</summary>
internal static class NetworkDomain
{
    /// <summary>A series is a field.</summary>
    public static Input[] InputsOf(ResolvedNetwork resolved) =>
        [
            .. Taken(resolved)
                .Select(same => SeriesOf(resolved, same.Key)?.OverTime(same.First().Input) ?? same.First().Input),
        ];

    /// <summary>
    /// A maximin Latin hypercube, by the stated distributions and correlations, or else over the stated ranges or those of the runs.
    /// </summary>
    public static Table Spread(ResolvedNetwork resolved, int count, Rng random)
    {
        IGrouping<string, Place>[] inputs = [.. Taken(resolved)];
        double[][] unit =
            count <= 2000
                ? Spacing.Maximin(count, inputs.Length, random)
                : LatinHypercube.Draw(count, inputs.Length, random);
        return inputs
            .Zip(new Copula(InputsOf(resolved), resolved.Correlations).Apply(unit))
            .Aggregate(new Table(), (table, pair) =>
            {
                InputRegion region = RegionOf(resolved, pair.First) with { Random = random };
                Input input = SeriesOf(resolved, pair.First.Key)?.OverTime(region.Input) ?? region.Input;
                double[][] numbers =
                    input.IsField && !region.Input.IsField
                        ?
                        [
                            .. LatinHypercube
                                .Draw(count, input.Columns.Count, random)
                                .Select(levels => region.Input.Variable.At(levels, region)[0]),
                        ]
                        : input.Variable.At(pair.Second, region);
                return table.Beside(
                    Digits.Round(
                        Table.Of(input.TableColumns.Zip(input.Variable.Write(numbers, input.Classes))),
                        [input]
                    )
                );
            });
    }

    private static TimeSteps? SeriesOf(ResolvedNetwork resolved, string name) =>
        resolved
            .Couplings.Steppings.Select(stepping => stepping.Steps)
            .FirstOrDefault(steps => steps.Series.Contains(name));

    private static IEnumerable<IGrouping<string, Place>> Taken(ResolvedNetwork resolved)
    {
        ModelUse[] uses = resolved.Uses;
        HashSet<string> given = [.. uses.SelectMany(use => use.Outputs).Select(output => output.Name)];
        return uses.SelectMany(use =>
                use.Inputs.Zip(resolved.Models[use.Model].Inputs, (input, own) =>
                    new Place(input, own, resolved.Models[use.Model].Runs)
                )
            )
            .Where(place => !given.Contains(place.Input.Name))
            .GroupBy(place => place.Input.Name);
    }

    private static InputRegion RegionOf(ResolvedNetwork resolved, IGrouping<string, Place> places)
    {
        Place? known = places.FirstOrDefault(place => place.Runs.RowCount > 1);
        Input input = places.First().Input;
        string unknown =
            $"Nothing says where to run the input '{input.Name}'. Give its range or classes, or a file of points.";
        if (input.IsCategory)
        {
            input = input with
            {
                Classes = known is null
                    ? input.Classes
                    : CategoryVariable.Classes(known.Runs, known.Own.Name, input.Classes),
            };
            return input.Classes.Count > 0 ? new(input) : throw new InputException(unknown);
        }

        double[][]? seen = known?.Own.NumbersIn(known.Runs);
        if (input.IsField)
            return new(input, Fields: seen ?? throw new InputException(unknown));
        double? low = places.Max(place => place.Input.Low) ?? seen?[0].Min();
        double? high = places.Min(place => place.Input.High) ?? seen?[0].Max();
        Distribution distribution = resolved.Distributions.GetValueOrDefault(input.Name)
            ?? (low <= high ? Distribution.Uniform(low.Value, high.Value) : throw new InputException(unknown));
        return new(input.Within(distribution.Quantile(0.001), distribution.Quantile(0.999)), distribution);
    }

    private sealed record Place(Input Input, Input Own, Table Runs);
}
