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

        /// <summary>Evenly over a range, on its own scale.</summary>
        public Distribution Evenly(double low, double high) =>
            input.IsLogScaled && low > 0 && low < high
                ? Distribution.LogUniform(low, high)
                : Distribution.Uniform(low, high);

        public IReadOnlyList<string> NumberNames =>
            input.Variable.NumberNames(input.Name, input.Columns, input.Classes);

        /// <inheritdoc cref="Variable.Read(Table, Input)"/>
        public double[][] NumbersIn(Table table) => input.Variable.Read(table, input);

        /// <summary>From columns of its numbers to its columns in a table.</summary>
        public IEnumerable<(string, Array)> Tabulate(double[][] numbers) =>
            input.TableColumns.Zip(input.Variable.Write(numbers, input.Classes));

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

        /// <summary>The least and the greatest value that its numbers can have.</summary>
        public (double Least, double Most) Support =>
            (
                Math.Max(output.Variable.Support.Least, output.Least ?? double.NegativeInfinity),
                Math.Min(output.Variable.Support.Most, output.Most ?? double.PositiveInfinity)
            );

        public bool IsBounded => !output.Variable.IsText && (output.Least ?? output.Most) is not null;

        /// <summary>The nearest value within its stated bounds.</summary>
        public double Clamp(double value) =>
            Math.Clamp(value, output.Least ?? double.NegativeInfinity, output.Most ?? double.PositiveInfinity);

        /// <inheritdoc cref="Variable.ReadRuns"/>
        public OutputRuns RunsIn(Table table, string[]? classes = null) =>
            output.Variable.ReadRuns(table, output, classes);
    }
}
