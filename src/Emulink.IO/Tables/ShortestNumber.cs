using System.Globalization;
using System.Runtime.CompilerServices;

namespace Emulink.IO;

/// <summary>
/// Spells a double with the fewest digits that read back exactly, as .NET does but several times faster, for this is most of the cost of writing predictions.
/// The method is Giulietti's Schubfach, kept to the sizes whose power of ten is exact in 128 bits. .NET spells the rest.
/// </summary>
internal static class ShortestNumber
{
    /// <summary>The room that <see cref="Write"/> needs.</summary>
    public const int Room = 32;

    private static readonly (ulong High, ulong Low)[] PowersOfTen = Powers();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Write(double value, Span<byte> target)
    {
        if (Math.Abs(value) is not (>= 1e-37 and < 1e15))
        {
            value.TryFormat(target, out int written, default, CultureInfo.InvariantCulture);
            return written;
        }

        ulong digits = Digits(BitConverter.DoubleToUInt64Bits(Math.Abs(value)), out int exponent);
        for (; digits % 10 == 0; digits /= 10)
            exponent++;
        int count = 17;
        for (ulong least = 10_000_000_000_000_000; digits < least; least /= 10)
            count--;
        target[0] = (byte)'-';
        int sign = value < 0 ? 1 : 0;
        return sign + Spell(digits, count, count + exponent, target[sign..]);
    }

    /// <summary>Writes 0.digits times ten to the power of <paramref name="point"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Spell(ulong digits, int count, int point, Span<byte> target)
    {
        bool scientific = point < -3;
        int whole = scientific ? 1 : point;

        // The digits go in one run, and those before the point then move one place left to make room for it.
        int start = whole >= count ? 0 : whole > 0 ? 1 : 2 - whole, length = start + count, at = length;
        "0.000"u8.CopyTo(target);
        for (; at - start >= 2; digits /= 100)
        {
            uint pair = (uint)(digits % 100);
            target[--at] = (byte)('0' + (pair % 10));
            target[--at] = (byte)('0' + (pair / 10));
        }

        if (at > start)
            target[start] = (byte)('0' + digits);
        while (length < whole)
            target[length++] = (byte)'0';
        if (start == 1)
        {
            for (int i = 0; i < whole; i++)
                target[i] = target[i + 1];
            target[whole] = (byte)'.';
        }

        if (!scientific)
            return length;
        (target[length], target[length + 1]) = ((byte)'E', (byte)'-');
        (target[length + 2], target[length + 3]) = ((byte)('0' + ((1 - point) / 10)), (byte)('0' + ((1 - point) % 10)));
        return length + 4;
    }

    /// <summary>The shortest decimal, digits times ten to the exponent, among those that round to this double.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Digits(ulong bits, out int exponent)
    {
        ulong fraction = bits & ((1UL << 52) - 1), significand = fraction | (1UL << 52), odd = bits & 1;
        int power = (int)(bits >> 52) - 1075;

        // Floors of log10(2^power) and log2(10^-exponent) in fixed point. Below a power of two, doubles lie twice as close.
        exponent = ((power * 1262611) - (fraction == 0 ? 524031 : 0)) >> 22;
        int shift = power + ((-exponent * 1741647) >> 19) + 1;
        (ulong high, ulong low) = PowersOfTen[-exponent];

        // The value and the ends of its rounding interval, in quarters of the last digit.
        ulong lower = Scale(high, low, ((4 * significand) - (fraction == 0 ? 1UL : 2UL)) << shift) + odd;
        ulong middle = Scale(high, low, (4 * significand) << shift);
        ulong upper = Scale(high, low, ((4 * significand) + 2) << shift) - odd;

        ulong digits = middle / 4, tens = digits / 10 * 10;
        bool downFits = lower <= 4 * tens, upFits = (4 * tens) + 40 <= upper;
        if (downFits != upFits)
            return upFits ? tens + 10 : tens;
        (downFits, upFits) = (lower <= 4 * digits, (4 * digits) + 4 <= upper);
        bool up = downFits != upFits ? upFits : (middle & 3) + (digits & 1) > 2;
        return up ? digits + 1 : digits;
    }

    /// <summary>The top 64 bits of a product of 192, made odd if any of the rest is set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Scale(ulong high, ulong low, ulong factor)
    {
        ulong carried = Math.BigMul(low, factor, out ulong bottom), top = Math.BigMul(high, factor, out ulong middle);
        middle += carried;
        return (top + (middle < carried ? 1UL : 0)) | ((middle | bottom) != 0 ? 1UL : 0);
    }

    /// <summary>Ten to the powers 0 to 54, each shifted until its top bit is set.</summary>
    private static (ulong, ulong)[] Powers()
    {
        (ulong, ulong)[] powers = new (ulong, ulong)[55];
        UInt128 five = 1;
        for (int i = 0; i < powers.Length; i++, five *= 5)
        {
            UInt128 shifted = five << (int)UInt128.LeadingZeroCount(five);
            powers[i] = ((ulong)(shifted >> 64), (ulong)shifted);
        }

        return powers;
    }
}
