using System.Text.RegularExpressions;

namespace Emulink.Networks;

/// <summary>Warns of declarations that are valid, but probably do not mean what they seem to.</summary>
internal static partial class WiringWarnings
{
    /// <summary>The most pairs of names whose spelling is compared.</summary>
    private const int MostPairs = 200_000;

    /// <summary>
    /// An input that nothing feeds, whose name is close to that of an output that feeds nothing, was probably meant to
    /// be it.
    /// </summary>
    public static IEnumerable<string> Misspellings(
        IEnumerable<(string Name, Model Taker)> open,
        IReadOnlyDictionary<string, Model> idle
    ) =>
        from input in open.Take(MostPairs / Math.Max(1, idle.Count))
        let nearest = Spelling.Nearest(input.Name, idle.Keys.Where(name => idle[name].Name != input.Taker.Name))
        where nearest is not null
        select $"{input.Taker.Opening}no model gives '{input.Name}', so model '{input.Taker.Name}' takes it as an "
            + $"input of the network. Did you mean '{nearest}', from model '{idle[nearest].Name}'?";

    /// <param name="model">A model, which knows which of its inputs are fields.</param>
    /// <param name="isStepped">Whether it is stepped through time.</param>
    /// <param name="hasPi">Whether the network has a variable named pi.</param>
    public static IEnumerable<string> OfFormulas(Model model, bool isStepped, bool hasPi)
    {
        if (hasPi && model.Formulas.FirstOrDefault(pair => Pi().IsMatch(pair.Value)).Key is { } output)
            yield return $"{model.Opening}in the formula for '{output}', pi is the constant 3.14159, and not the "
                + "network's variable 'pi'. To use that variable, write [pi], or rename it in its model.";
        HashSet<string> fields = [.. model.Inputs.Where(input => input.IsField).Select(input => input.Name)];
        bool TakesField(Match call) =>
            Model
                .Formula(model.Name, new Dictionary<string, string> { [model.Name] = call.Value })
                .Inputs.Any(input => fields.Contains(input.Name));
        IEnumerable<Match> reductions = model.Formulas.Values.SelectMany(text => Reduction().Matches(text));
        if (isStepped && reductions.FirstOrDefault(call => !TakesField(call)) is { } needless)
            yield return $"{model.Opening}model '{model.Name}' is stepped through time, so {needless.Value} sees one "
                + "step at a time, and does nothing. To reduce over the steps, list only the other models under "
                + "'models' in 'steps'.";
    }

    /// <summary>The word pi, outside square brackets.</summary>
    [GeneratedRegex(@"\bpi\b(?![^\[\]]*\])")]
    private static partial Regex Pi();

    /// <summary>A call of min, max, sum or mean with no comma of its own.</summary>
    [GeneratedRegex(
        @"\b(min|max|sum|mean)\s*\((?![^\[\]]*\])(?>(\[[^\]]*\]|[^(),]|(?<in>\()|(?<-in>\))|(?(in),|(?!)))*)\)"
    )]
    private static partial Regex Reduction();
}
