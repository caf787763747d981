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
        InputRegion[] regions = [.. Taken(resolved).Select(same => RegionOf(resolved, same) with { Random = random })];
        Input[] steps = [.. regions.Select(region => region.Input)];
        InputAxis[] axes = InputAxis.Of(
            steps.Select(input => SeriesOf(resolved, input.Name)?.OverTime(input) ?? input),
            steps.Where(input => SeriesOf(resolved, input.Name) is not null).ToDictionary(input => input.Name)
        );
        Guard.That(
            (long)count * axes.Length <= Limits.Cells,
            $"{count:N0} points of so many inputs are too many to hold. Ask for fewer."
        );
        double[][] unit =
            count <= 2000 && axes.Length <= Math.Max(regions.Length, 100)
                ? Spacing.Maximin(count, axes.Length, random)
                : LatinHypercube.Draw(count, axes.Length, random);
        Input[] inputs = Array.ConvertAll(axes, axis => axis.Input);
        double[][] numbers = InputSampler.Numbers(
            axes.Select(axis => regions[axis.Position]),
            new Copula(inputs, resolved.Correlations).Apply(unit)
        );
        return Digits.Round(InputSampler.ToTable(axes, numbers), inputs);
    }

    private static TimeSteps? SeriesOf(ResolvedNetwork resolved, string name) =>
        resolved
            .Couplings.Steppings.Select(stepping => stepping.Steps)
            .FirstOrDefault(steps => steps.Series.Contains(name));

    private static IEnumerable<IGrouping<string, Place>> Taken(ResolvedNetwork resolved)
    {
        ModelUse[] uses = resolved.Uses;
        HashSet<string> given = [.. uses.SelectMany(use => use.Outputs).Select(output => output.Name)];
        return
        [
            .. from use in uses
            let model = resolved.Models[use.Model]
            from place in use.Inputs.Zip(model.Inputs, (input, own) => new Place(input, own, model.Runs))
            where !given.Contains(place.Input.Name) && !resolved.Couplings.Columns.ContainsKey(place.Input.Name)
            group place by place.Input.Name,
        ];
    }

    /// <summary>For a series, that of one step.</summary>
    private static InputRegion RegionOf(ResolvedNetwork resolved, IEnumerable<Place> places)
    {
        places = places.Where(place => !place.Input.IsField || SeriesOf(resolved, place.Input.Name) is null);
        Place? known = places.FirstOrDefault(place => place.Runs.RowCount > 1);
        Input input = places.First().Input with { IsInteger = places.Any(place => place.Input.IsInteger) };
        string unknown =
            $"Nothing says where to run the input '{input.Name}'. Give its range or classes, or a file of points.";
        if (input.IsCategory)
        {
            if (known is not null)
                input = input with { Classes = CategoryVariable.Classes(known.Runs, known.Own.Name, input.Classes) };
            return input.Classes.Count > 0 ? new(input) : throw new InputException(unknown);
        }

        double[][]? seen = known?.Own.NumbersIn(known.Runs);
        if (input.IsField)
            return new(input, Fields: seen ?? throw new InputException(unknown));
        double? low = places.Max(place => place.Input.Low) ?? seen?[0].Min();
        double? high = places.Min(place => place.Input.High) ?? seen?[0].Max();
        Distribution distribution = resolved.Distributions.GetValueOrDefault(input.Name)
            ?? (low <= high ? input.Evenly(low.Value, high.Value) : throw new InputException(unknown));
        return new(input.Within(distribution.Quantile(0.001), distribution.Quantile(0.999)), distribution);
    }

    private sealed record Place(Input Input, Input Own, Table Runs);
}
