using Emulink.Likelihoods;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>
/// The members of an ensemble. A member is one imputation and a value of every source, and so one plausible set of
/// simulators. They come in groups of one size, each with one imputation and one of the <see cref="Cases"/>.
/// </summary>
internal abstract class Members(Cases cases, int imputations, int size)
{
    public Cases Cases => cases;

    /// <summary>The groups run through the cases of one imputation, and then those of the next.</summary>
    public int Groups { get; } = imputations * cases.Count;

    public int Size { get; protected set; } = size;

    public virtual Noise Noise => Noise.Smoothed;

    /// <summary>A group's imputation of one use, among those of the program.</summary>
    public abstract int Imputation(int group, int use);

    /// <summary>Whether a use's emulator errs, or gives its mean.</summary>
    public virtual bool Errs(int use) => true;

    /// <summary>
    /// Some of a source's normals, from <paramref name="index"/> on: those of a group's members, one normal after
    /// another. <paramref name="spare"/> may be used to hold them.
    /// </summary>
    public ReadOnlySpan<double> Normals(Source source, int index, int count, int group, ref double[] spare)
    {
        if (source.Kind != SourceKind.Noise || !cases.AveragesNoise)
            return Draw(new(source, index, count, group / cases.Count), ref spare);
        Span<double> same = Numerics.Arrays.Room(ref spare, Size);
        same.Fill(cases.Normal(source, index, group));
        return same;
    }

    /// <summary>The same for one of its imputations, whose cases all have the same normals.</summary>
    protected abstract ReadOnlySpan<double> Draw(Wanted wanted, ref double[] spare);

    protected readonly record struct Wanted(Source Source, int Index, int Count, int Imputation);
}
