using Emulink.Numerics;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Numerics;

[Trait("Category", "Vectors")]
public class TapeTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(11)]
    [InlineData(700)]
    public void Both_sweeps_give_the_derivatives_of_finite_differences(int count)
    {
        double[] x = Hypercube(count, 1, 1)[0];
        Tape tape = new();
        foreach (int input in (int[])[0, count / 2, count - 1])
        {
            double expected = Difference(
                h => Record(tape, [.. x.Select((value, i) => i == input ? value + h : value)]).Value,
                1e-4
            );
            (_, int inputs, int result) = Record(tape, x);
            tape.Derivatives[result] = 1;
            tape.Reverse();
            Close(expected, tape.Derivatives[inputs + input], 1e-7, 1e-10);
            tape.Derivatives.Clear();
            tape.Derivatives[inputs + input] = 1;
            tape.Forward();
            Close(expected, tape.Derivatives[result], 1e-7, 1e-10);
            tape.Derivatives.Clear();
        }
    }

    [Fact]
    public void Constants_take_no_edges_and_undefined_derivatives_spoil_no_result()
    {
        Tape tape = new();
        tape.Reset(4);
        (int input, int unused, int result) = (tape.New(), tape.New(), tape.New());
        tape.Gather(result, Tape.Constant, 4).Fill(5);
        Assert.Equal(0, tape.Edges);
        tape.Add(unused, input, double.NaN);
        tape.Add(result, input, 3);
        tape.Derivatives[result] = 1;
        tape.Reverse();
        Assert.Equal(3, tape.Derivatives[input]);
    }

    /// <summary>With s = mean(x²) and y = s sin x, it is s + mean(y³), which takes every shape of edge.</summary>
    private static (double Value, int Inputs, int Result) Record(Tape tape, double[] x)
    {
        int n = x.Length;
        double s = x.Average(value => value * value);
        double[] y = Array.ConvertAll(x, value => s * Math.Sin(value));
        tape.Reset(n);
        (int inputs, int sum, int products, int result) = (tape.New(n), tape.New(), tape.New(n), tape.New());
        Array.ConvertAll(x, value => 2 * value / n).CopyTo(tape.Gather(sum, inputs, n));
        Array.ConvertAll(x, Math.Sin).CopyTo(tape.Spread(products, sum, n));
        Array.ConvertAll(x, value => s * Math.Cos(value)).CopyTo(tape.Each(products, inputs, n));
        Array.ConvertAll(y, value => 3 * value * value / n).CopyTo(tape.Gather(result, products, n));
        tape.Add(result, sum, 1);
        return (s + y.Average(value => value * value * value), inputs, result);
    }
}
