using System.Runtime.InteropServices;
using Emulink.Kernels;

namespace Emulink.GaussianProcesses;

/// <summary>What one thread needs to predict from GPs.</summary>
internal sealed class GpScratch
{
    private readonly Dictionary<KernelFamily, Moments> moments = [];
    private readonly Dictionary<KernelFamily, GpPosterior> locals = [];

    public MomentGradients Gradients => field ??= new();

    public Moments MomentsOf(KernelFamily family) =>
        CollectionsMarshal.GetValueRefOrAddDefault(moments, family, out _) ??= family.Kernel.NewMoments();

    /// <summary>Room for a GP that is conditioned on a few neighbours.</summary>
    public GpPosterior LocalOf(KernelFamily family) =>
        CollectionsMarshal.GetValueRefOrAddDefault(locals, family, out _) ??= new(family.Kernel);
}
