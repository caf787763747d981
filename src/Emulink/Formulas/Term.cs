using Emulink.Numerics;

namespace Emulink.Formulas;

/// <summary>
/// A part of a formula. Its value is a column of points for each of its numbers: one, or a field's many. Where it is
/// undefined it is NaN.
/// </summary>
internal abstract record Term
{
    /// <summary>The terms in it, counting itself.</summary>
    public virtual int Size => 1;

    public virtual IEnumerable<string> Names => [];

    public abstract double[][] Evaluate(Func<string, double[][]> valueOf, int count);

    public sealed record Number(double Value) : Term
    {
        public override double[][] Evaluate(Func<string, double[][]> valueOf, int count) =>
            [Arrays.Filled(count, Value)];
    }

    public sealed record Name(string Text) : Term
    {
        public override IEnumerable<string> Names => [Text];

        public override double[][] Evaluate(Func<string, double[][]> valueOf, int count) => valueOf(Text);
    }

    /// <summary>An operator or function of up to three numbers. It acts on each column of a field.</summary>
    public sealed record Call(Func<double, double, double, double> Function, Term[] Arguments) : Term
    {
        public override int Size { get; } = 1 + Arguments.Sum(argument => argument.Size);

        public override IEnumerable<string> Names { get; } =
        [.. Arguments.SelectMany(argument => argument.Names).Distinct()];

        public override double[][] Evaluate(Func<string, double[][]> valueOf, int count)
        {
            double[][][] values = new double[Arguments.Length][][];
            for (int k = 0; k < values.Length; k++)
                values[k] = Arguments[k].Evaluate(valueOf, count);
            double[][] result = Arrays.Zeros(values.Max(value => value.Length), count);
            Guard.That(
                values.All(value => value.Length == 1 || value.Length == result.Length),
                "it combines fields of different sizes."
            );
            for (int column = 0; column < result.Length; column++)
            {
                double[] Argument(int k) =>
                    values[k % values.Length] is var value && value.Length == 1 ? value[0] : value[column];
                double[] a = Argument(0);
                double[] b = Argument(1);
                double[] c = Argument(2);
                for (int i = 0; i < count; i++)
                    result[column][i] = Function(a[i], b[i], c[i]);
            }

            return result;
        }
    }

    /// <summary>One number from a field's columns.</summary>
    public sealed record Reduction(Func<double, double, double, double> Function, Term Field, bool IsMean = false)
        : Term
    {
        public override int Size { get; } = 1 + Field.Size;

        public override IEnumerable<string> Names => Field.Names;

        public override double[][] Evaluate(Func<string, double[][]> valueOf, int count)
        {
            double[][] columns = Field.Evaluate(valueOf, count);
            double[] result = columns[0][..count];
            foreach (double[] column in columns.Skip(1))
            {
                for (int i = 0; i < count; i++)
                    result[i] = Function(result[i], column[i], 0);
            }

            return [IsMean ? Array.ConvertAll(result, sum => sum / columns.Length) : result];
        }
    }
}
