using System.Numerics;

namespace Emulink.Numerics;

/// <summary>
/// Scrambled Sobol points in the unit cube. Each set draws its own first direction numbers, a triangular scramble and a
/// shift, so each point is uniform and the sets are independent: the spread between sets measures their error.
/// </summary>
internal sealed class Sobol(int axes)
{
    private const int Bits = 32;

    /// <summary>Further axes are plain random, as Sobol points are then no more even, and slow to set up.</summary>
    private const int MostAxes = 1000;

    private readonly uint[] polynomials = [.. Primitive().Take(Math.Min(axes, MostAxes) - 1)];

    /// <summary>
    /// A column for each axis. Any first 2^k points have one value in each of 2^k equal strips of each axis.
    /// With the same random numbers, <paramref name="first"/> gives later points of the same set.
    /// </summary>
    public double[][] Points(int count, Rng random, int first = 0) =>
        Array.ConvertAll(Arrays.Indices(axes), axis => Column(axis, count, random, first));

    private static uint Word(Rng random) => (uint)(random.Uniform() * (1L << Bits));

    /// <summary>The polynomials over GF(2), as bits, modulo which the powers of x reach every value but 0.</summary>
    private static IEnumerable<uint> Primitive()
    {
        for (uint polynomial = 3; ; polynomial += 2)
        {
            uint top = 1u << BitOperations.Log2(polynomial),
                power = 1,
                order = 0;
            do
            {
                power <<= 1;
                power = power >= top ? power ^ polynomial : power;
                order += 1;
            } while (power != 1);
            if (order == top - 1)
                yield return polynomial;
        }
    }

    /// <summary>Each digit also flips a random choice of the digits after it.</summary>
    private static uint[] Scrambled(uint[] directions, Rng random)
    {
        uint[] result = new uint[Bits];
        for (int bit = 0; bit < Bits; bit++)
        {
            uint own = 1u << bit,
                flips = own | (Word(random) & (own - 1));
            for (int k = 0; k < Bits; k++)
                result[k] ^= (directions[k] & own) != 0 ? flips : 0;
        }

        return result;
    }

    private double[] Column(int axis, int count, Rng random, int first)
    {
        if (axis >= MostAxes)
        {
            Rng own = new(Word(random));
            return [.. Enumerable.Range(first, count).Select(point => own.Seek(point).Uniform())];
        }

        double[] column = new double[count];
        uint[] directions = Scrambled(Directions(axis, random), random);
        uint digits = Word(random);

        // The points come in the order of the Gray code.
        for (int gray = first ^ (first >> 1); gray > 0; gray &= gray - 1)
            digits ^= directions[BitOperations.TrailingZeroCount(gray)];
        for (int i = 0; i < count; digits ^= directions[BitOperations.TrailingZeroCount(first + ++i)])
            column[i] = (digits + 0.5) / (1L << Bits);
        return column;
    }

    private uint[] Directions(int axis, Rng random)
    {
        uint[] directions = new uint[Bits];
        int degree = axis == 0 ? Bits : BitOperations.Log2(polynomials[axis - 1]);
        for (int k = 0; k < Bits; k++)
        {
            int shift = Bits - 1 - k;
            directions[k] =
                axis == 0 ? 1u << shift
                : k < degree ? ((Word(random) >> shift) | 1) << shift
                : directions[k - degree] >> degree;
            for (int j = 1; k >= degree && j <= degree; j++)
                directions[k] ^= ((polynomials[axis - 1] >> (degree - j)) & 1) * directions[k - j];
        }

        return directions;
    }
}
