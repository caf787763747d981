using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace Emulink.IO;

/// <summary>
/// Spells a double with the fewest digits that read back exactly, as .NET does but several times faster, for this is
/// most of the cost of writing predictions. The method is Giulietti's Schubfach, kept to the sizes whose power of ten
/// is exact in 128 bits. .NET spells the rest.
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
        if (digits < 10_000_000_000_000_000)
        {
            digits *= 10;
            exponent -= 1;
        }
        target[0] = (byte)'-';
        int sign = value < 0 ? 1 : 0;
        return sign + Spell(digits, 17 + exponent, target[sign..]);
    }

    /// <summary>Writes 0.digits times ten to the power of <paramref name="point"/>, given exactly 17 digits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Spell(ulong digits, int point, Span<byte> target)
    {
        const ulong Zeros = 0x3030_3030_3030_3030;
        bool scientific = point < -3;
        int whole = scientific ? 1 : point,
            start = whole > 0 ? 1 : 2 - whole;
        (ulong front, ulong back) = Math.DivRem(digits, 100_000_000);
        (ulong lead, ulong rest) = Math.DivRem(front, 100_000_000);
        ulong second = EightDigits(rest),
            third = EightDigits(back);
        BinaryPrimitives.WriteUInt64LittleEndian(target, Zeros);
        target[start] = (byte)('0' + lead);
        BinaryPrimitives.WriteUInt64LittleEndian(target[(start + 1)..], second | Zeros);
        BinaryPrimitives.WriteUInt64LittleEndian(target[(start + 9)..], third | Zeros);
        int count =
            third != 0
                ? 17 - (BitOperations.LeadingZeroCount(third) / 8)
                : 9 - (BitOperations.LeadingZeroCount(second) / 8);

        // The digits before the point move one place left to make room for it.
        for (int i = 0; i < whole; i++)
            target[i] = target[i + 1];
        target[Math.Max(whole, 1)] = (byte)'.';
        int length = count <= whole ? whole : start + count;
        if (!scientific)
            return length;
        target[length] = (byte)'E';
        target[length + 1] = (byte)'-';
        target[length + 2] = (byte)('0' + ((1 - point) / 10));
        target[length + 3] = (byte)('0' + ((1 - point) % 10));
        return length + 4;
    }

    /// <summary>
    /// One digit in each byte, the first lowest. Lanes are divided by 100 and then by 10 all at once, in fixed point.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong EightDigits(ulong number)
    {
        ulong fours = (number / 10_000) | ((number % 10_000) << 32);
        ulong hundreds = ((fours * 10_486) >> 20) & 0x7F_0000_007F;
        ulong pairs = hundreds | ((fours - (100 * hundreds)) << 16);
        ulong tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
        return tens | ((pairs - (10 * tens)) << 8);
    }

    /// <summary>
    /// The shortest decimal that rounds to this double, padded with zeros to 16 or 17 digits, and its power of ten.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Digits(ulong bits, out int exponent)
    {
        ulong fraction = bits & ((1UL << 52) - 1),
            significand = fraction | (1UL << 52),
            odd = bits & 1;
        int power = (int)(bits >> 52) - 1075;

        // Floors of log10(2^power) and log2(10^-exponent) in fixed point. Below a power of two, doubles lie twice as
        // close.
        exponent = ((power * 1262611) - (fraction == 0 ? 524031 : 0)) >> 22;
        int shift = power + ((-exponent * 1741647) >> 19) + 1;
        (ulong high, ulong low) = PowersOfTen[-exponent];

        // The value and the ends of its rounding interval, in quarters of the last digit.
        ulong lower = Scale(high, low, ((4 * significand) - (fraction == 0 ? 1UL : 2UL)) << shift) + odd;
        ulong middle = Scale(high, low, (4 * significand) << shift);
        ulong upper = Scale(high, low, ((4 * significand) + 2) << shift) - odd;

        ulong digits = middle / 4,
            tens = digits / 10 * 10;
        bool downFits = lower <= 4 * tens,
            upFits = (4 * tens) + 40 <= upper;
        if (downFits != upFits)
            return upFits ? tens + 10 : tens;
        downFits = lower <= 4 * digits;
        upFits = (4 * digits) + 4 <= upper;
        bool up = downFits != upFits ? upFits : (middle & 3) + (digits & 1) > 2;
        return up ? digits + 1 : digits;
    }

    /// <summary>The top 64 bits of a product of 192, made odd if any of the rest is set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Scale(ulong high, ulong low, ulong factor)
    {
        ulong carried = Math.BigMul(low, factor, out ulong bottom),
            top = Math.BigMul(high, factor, out ulong middle);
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
