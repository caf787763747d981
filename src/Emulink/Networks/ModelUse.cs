using Emulink.Evaluation;
using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Networks;

/// <summary>One use of the model at a position, with its variables under the network's names.</summary>
internal sealed record ModelUse(int Model, Input[] Inputs, Output[] Outputs)
{
    public string[] InputColumns { get; } = [.. Inputs.SelectMany(input => input.TableColumns)];

    public string[] OutputColumns { get; } = [.. Outputs.SelectMany(output => output.TableColumns)];

    public Wiring.Part Part =>
        new("", null, [.. Inputs.Select(input => input.Name)], [.. Outputs.Select(output => output.Name)]);

    /// <summary>The same without the inputs that are filled in, which a simulator does not take.</summary>
    public ModelUse Recorded(ResolvedNetwork resolved)
    {
        Input[] unrecorded = resolved.Unrecorded(Model);
        return new(Model, [.. Inputs.Where((_, k) => !unrecorded.Contains(resolved.Models[Model].Inputs[k]))], Outputs);
    }

    /// <summary>
    /// A model that came fitted, or is a formula, at the rows of a table that has its inputs. A table with no columns
    /// is one point.
    /// </summary>
    public Table Compute(Model model, Table points)
    {
        // A formula may take a column both alone and in its field, or take none.
        (string Known, string Own)[] columns =
        [
            .. InputColumns.Zip(model.InputColumns).DistinctBy(pair => pair.Second),
        ];
        Table own =
            columns.Length > 0 ? points.Select(columns.Select(pair => pair.Known), columns.Select(pair => pair.Own))
            : points.Names.Count > 0 ? points
            : new([""], [new double[1]]);
        NetworkProgram program = model.Fitted!.Program;
        IEnumerable<Array> Cells(NetworkOutput output, ColumnMoments[] found) =>
            output.Variable.Write(Array.ConvertAll(found, column => column.Mean), output.Fitted.Classes);
        ColumnMoments[][] all = model.Fitted.Evaluator.Moments(
            new(program.Outputs) { MeanOnly = true },
            Points.At(own, program),
            Workers.Serial
        );
        return Table.Of(OutputColumns.Zip(program.Outputs.Zip(all, Cells).SelectMany(cells => cells)));
    }
}
