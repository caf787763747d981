namespace Emulink.Formulas;

/// <summary>A part of a formula. It stands for one number, or for a field's many.</summary>
internal abstract record Term
{
    /// <summary>The terms in it, counting itself.</summary>
    public virtual int Size => 1;

    public virtual IEnumerable<string> Names => [];

    /// <summary>How many numbers it stands for, given that of each name.</summary>
    public virtual int Width(Func<string, int> widthOf) => 1;

    public sealed record Number(double Value) : Term;

    /// <summary>A variable, a column of a field, or a range of columns, which is written FIRST:LAST.</summary>
    public sealed record Name(string Text) : Term
    {
        public override IEnumerable<string> Names => [Text];

        public override int Width(Func<string, int> widthOf) => widthOf(Text);
    }

    /// <summary>It acts on each column of a field.</summary>
    public sealed record Call(Operator Operator, Term[] Arguments) : Term
    {
        public override int Size { get; } = 1 + Arguments.Sum(argument => argument.Size);

        public override IEnumerable<string> Names { get; } =
        [.. Arguments.SelectMany(argument => argument.Names).Distinct()];

        public override int Width(Func<string, int> widthOf)
        {
            int[] widths = Array.ConvertAll(Arguments, argument => argument.Width(widthOf));
            Guard.That(
                widths.All(width => width == 1 || width == widths.Max()),
                "it combines fields of different sizes."
            );
            return widths.Max();
        }
    }

    /// <summary>One number from a field's columns.</summary>
    public sealed record Reduction(Operator Operator, Term Field, bool IsMean) : Term
    {
        public override int Size { get; } = 1 + Field.Size;

        public override IEnumerable<string> Names { get; } = Field.Names;

        public override int Width(Func<string, int> widthOf) => Math.Min(1, Field.Width(widthOf));
    }
}
