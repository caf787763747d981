using System.Runtime.InteropServices;
using Emulink.Kernels;

namespace Emulink.GaussianProcesses;

/// <summary>What one thread needs to predict from GPs.</summary>
internal sealed class GpScratch
{
    private readonly Dictionary<(KernelFamily, bool IsAnova), Moments> moments = [];
    private readonly Dictionary<KernelFamily, GpPosterior> locals = [];

    public MomentGradients Gradients => field ??= new();

    public Moments MomentsOf(GaussianProcess gp) =>
        CollectionsMarshal.GetValueRefOrAddDefault(moments, (gp.Kernel, gp.AnovaWeights is not null), out _) ??=
            gp.NewKernel().NewMoments();

    /// <summary>Room for a GP that is conditioned on a few neighbours.</summary>
    public GpPosterior LocalOf(KernelFamily family) =>
        CollectionsMarshal.GetValueRefOrAddDefault(locals, family, out _) ??= new(family.Kernel);
}
