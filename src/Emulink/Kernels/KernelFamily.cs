using Emulink.Numerics;

namespace Emulink.Kernels;

/// <summary>A kind of kernel, and the list of them all.</summary>
internal abstract class KernelFamily
{
    public static KernelFamily SquaredExponential { get; } = new Family<SquaredExponential>();

    public static KernelFamily Matern52 { get; } = new Family<Matern52>();

    public static KernelFamily Matern32 { get; } = new Family<Matern32>();

    public static IReadOnlyList<KernelFamily> All { get; } = [SquaredExponential, Matern52, Matern32];

    /// <inheritdoc cref="IKernelShape.Word"/>
    public abstract string Word { get; }

    /// <inheritdoc cref="IKernelShape.Title"/>
    public abstract string Title { get; }

    /// <inheritdoc cref="IKernelShape.IsSmooth"/>
    public abstract bool IsSmooth { get; }

    /// <summary>The kernel on the widest vectors that this machine has.</summary>
    public abstract Kernel Kernel { get; }

    public static KernelFamily? Named(string word) => All.FirstOrDefault(family => family.Word == word);

    public static KernelFamily? Of(KernelKind? kind) => kind is { } given ? Named(Words.Of(given)) : null;

    /// <summary>The kernel on vectors of this many bits. With a weight for each axis, it is an ANOVA kernel.</summary>
    public abstract Kernel OnWidth(int width, double[]? anovaWeights = null);

    public Kernel With(double[]? anovaWeights) =>
        anovaWeights is null ? Kernel : OnWidth(Lanes.BestWidth, anovaWeights);

    public override string ToString() => Word;

    private sealed class Family<TShape> : KernelFamily
        where TShape : struct, IKernelShape
    {
        public override string Word => TShape.Word;

        public override string Title => TShape.Title;

        public override bool IsSmooth => TShape.IsSmooth;

        public override Kernel Kernel => field ??= OnWidth(Lanes.BestWidth);

        public override Kernel OnWidth(int width, double[]? anovaWeights = null) =>
            width switch
            {
                512 => On<Lanes512>(anovaWeights),
                256 => On<Lanes256>(anovaWeights),
                _ => On<Lanes128>(anovaWeights),
            };

        private static Kernel<TShape, T> On<T>(double[]? anovaWeights)
            where T : unmanaged, ILanes<T> =>
            anovaWeights is null ? new Kernel<TShape, T>() : new AnovaKernel<TShape, T>(anovaWeights);
    }
}
