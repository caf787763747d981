using Emulink.Numerics;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Numerics;

public class FixedPointTests
{
    [Theory]
    [InlineData(0.5)]
    [InlineData(-3)]
    [InlineData(2.5)]
    public void A_linear_map_settles_whatever_its_gain_and_units(double gain)
    {
        Matrix<double> a = Matrix<double>.Build.DenseOfRowMajor(2, 2, [gain, 2e-4, -100, 0.3]);
        Vector<double> b = Vector<double>.Build.Dense([1.0, 2000]);
        Vector<double> exact = (Matrix<double>.Build.DenseIdentity(2) - a).Solve(b);
        double[] found = Solve(new([1, 1000], 1e-11), [0, 0], x => [.. (a * Vector<double>.Build.Dense(x)) + b])[0]!;
        Close(exact[0], found[0], 1e-8);
        Close(exact[1], found[1], 1e-8);
    }

    [Fact]
    public void Each_problem_gets_the_same_bits_as_alone_and_one_with_no_solution_says_so()
    {
        Func<double[], double[]>[] maps =
        [
            x => [Math.Cos(x[0])],
            x => [x[0] + 1],
            x => [double.NaN],
            x => [Math.Exp(-3 * x[0])],
        ];
        FixedPoint search = new([1], 1e-11);
        double[]?[] together = Solve(search, [0], maps);
        Assert.Equal([true, false, false, true], together.Select(found => found is not null));
        Close(0.7390851332151607, together[0]![0], 1e-10);
        Assert.Equal(together, maps.Select(map => Solve(search, [0], map)[0]));
    }

    [Fact]
    public void It_comes_back_from_where_the_map_is_undefined() =>
        Close(0.04, Solve(new([1], 1e-11), [0.5], x => [0.44 - (2 * Math.Sqrt(x[0]))])[0]![0], 1e-8);

    [Fact]
    public void A_map_that_is_rounded_to_five_digits_still_settles() =>
        Close(0.739085, Solve(new([1], 1e-11), [0], x => [Math.Round(Math.Cos(x[0]), 5)])[0]![0], 0, 3e-5);

    /// <summary>Takes the maps in turn, a call at a time. Null for one that does not settle.</summary>
    private static double[]?[] Solve(FixedPoint search, double[] guess, params Func<double[], double[]>[] maps)
    {
        search.Reset(maps.Length);
        double[][] places = Array.ConvertAll(maps, _ => guess.ToArray());
        double[] scratch = new double[2 * guess.Length];
        int[] open = Arrays.Indices(maps.Length);
        while (open.Length > 0)
            open = Array.FindAll(open, k => search.Advance(k, places[k], maps[k](places[k]), scratch));
        return [.. places.Select((place, k) => search.HasSettled(k) ? place : null)];
    }
}
