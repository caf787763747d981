namespace Emulink.Variables;

/// <summary>From the public declarations of inputs and outputs to their kinds.</summary>
internal static class Declarations
{
    extension(Input input)
    {
        public Variable Variable =>
            Variable.Of(
                input.IsCategory ? OutputKind.Category
                : input.IsField ? OutputKind.Field
                : OutputKind.Smooth
            );

        public IReadOnlyList<string> NumberNames =>
            input.Variable.NumberNames(input.Name, input.Columns, input.Classes);

        /// <inheritdoc cref="Variable.Read(Table, Input)"/>
        public double[][] NumbersIn(Table table) => input.Variable.Read(table, input);

        /// <summary>The input as it is when this output feeds it.</summary>
        public Input FedBy(Output output) =>
            input with
            {
                IsCategory = input.IsCategory || output.Variable.IsText,
                Columns = input.IsField || output.Kind != OutputKind.Field ? input.Columns : output.Columns,
            };
    }

    extension(Output output)
    {
        public Variable Variable => Variable.Of(output.Kind);

        /// <inheritdoc cref="Variable.ReadRuns"/>
        public OutputRuns RunsIn(Table table, string[]? classes = null) =>
            output.Variable.ReadRuns(table, output, classes);
    }
}
