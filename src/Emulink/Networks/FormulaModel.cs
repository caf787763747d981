using Emulink.Formulas;
using Emulink.Graph;
using Emulink.Variables;

namespace Emulink.Networks;

/// <summary>Makes a model of formulas ready to link, which needs no fit.</summary>
internal static class FormulaModel
{
    /// <summary>The model must know which of its inputs are fields.</summary>
    public static FittedModel Of(Model model)
    {
        string opening = $"{model.Opening}in model '{model.Name}', ";
        Input? category = model.Inputs.FirstOrDefault(input => input.IsCategory);
        Guard.That(
            category is null,
            $"{opening}'{category?.Name}' is a category, and a formula takes only numbers and fields."
        );
        OrderedDictionary<string, Term> terms = FormulaParser.Parse(model.Formulas);
        Dictionary<string, int> widths = model.Inputs.ToDictionary(
            input => input.Name,
            input => input.TableColumns.Count
        );
        foreach ((string output, Term term) in terms)
        {
            try
            {
                Guard.That(
                    term.Width(name => widths[name]) == 1,
                    "it gives a field. Make one number of that with sum, mean, min or max."
                );
            }
            catch (InputException error)
            {
                throw new InputException($"{opening}the formula for '{output}' cannot be used: {error.Message}", error);
            }
        }

        static InputEncoding AsItIs(Input input) =>
            new(input, [0], 1, [double.NegativeInfinity], [double.PositiveInfinity]);
        FittedOutput[] outputs =
        [
            .. model.Outputs.Select(output => new FittedOutput(output, [], []) { Formula = terms[output.Name] }),
        ];
        OutputReport Report(Output output) =>
            new(0, 0, 1, "", [new($"the formula {model.Formulas[output.Name]}", 1, double.NaN, [], 0)]);
        ModelEmulator emulator = new([.. model.Inputs.Select(AsItIs)], outputs);
        return new(model with { Uses = [], Fitted = null }, emulator, [.. model.Outputs.Select(Report)], []);
    }
}
