using Emulink.Variables;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Variables;

public class VariableTests
{
    private static readonly Emulator Fitted = Emulator.Fit(AllKinds(), Gp);

    public static TheoryData<OutputKind> Kinds => [.. Enum.GetValues<OutputKind>()];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_kind_writes_the_cells_that_it_read_and_its_likelihood_survives_saving(OutputKind kind)
    {
        Variable variable = Variable.Of(kind);
        Assert.Equal(kind, variable.Kind);
        var model = Fitted
            .Models.Append(Fit(Gp, Model("x", "y", 8, p => p[0])).Models[0])
            .First(one => one.Model.Outputs.Any(output => output.Kind == kind));
        var fitted = model.Emulator.Outputs.First(output => output.Output.Kind == kind);
        Input input = new Input(fitted.Output.Name) { Classes = fitted.Classes }.FedBy(fitted.Output);

        Array[] cells = variable.Write(input.NumbersIn(model.Model.Runs), fitted.Classes);
        Assert.Equal(
            input.TableColumns.Select(column =>
                variable.IsText ? (Array)model.Model.Runs.Text(column).ToArray() : model.Model.Runs[column].ToArray()
            ),
            cells
        );

        var likelihood = fitted.Components[0].Imputations[0].Likelihood;
        (string word, double[] parameters) = likelihood.Stored;
        Assert.Equal(parameters, variable.StoredLikelihood(word, parameters, fitted.Classes.Length)!.Stored.Item2);
        Assert.Null(variable.StoredLikelihood("unknown", parameters, fitted.Classes.Length));
    }
}
