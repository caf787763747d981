using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Emulink.Kernels;
using Emulink.Numerics;

namespace Emulink.GaussianProcesses;

/// <summary>What one thread needs to predict from GPs.</summary>
internal sealed class GpScratch
{
    private readonly Dictionary<KernelFamily, GpPosterior> locals = [];
    private Panels rows = new();
    private Panels logs = new();
    private Panels whitened = new();

    /// <summary>Room for a GP that is conditioned on a few neighbours.</summary>
    public GpPosterior LocalOf(KernelFamily family) =>
        CollectionsMarshal.GetValueRefOrAddDefault(locals, family, out _) ??= new(family.Kernel);

    /// <summary>Room for rows of the kernel. All three start on a cache line.</summary>
    public Span<double> Rows(int count) => Room(ref rows, count);

    public Span<double> Logs(int count) => Room(ref logs, count);

    public Span<double> Whitened(int count) => Room(ref whitened, count);

    [MethodImpl(Lanes.Inline)]
    private static Span<double> Room(ref Panels cells, int count) =>
        (cells.Stride >= count ? cells : cells = new(Panels.Height, count / 4)).Span;
}
