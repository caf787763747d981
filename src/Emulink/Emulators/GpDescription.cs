using Emulink.GaussianProcesses;
using Emulink.Graph;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink;

/// <summary>
/// The fitted parameters of one Gaussian process. Its inputs are named as the model's are, with NAME_p_CLASS for a
/// class, NAME[K] for a field's K-th coefficient, and hidden[K] for the K-th of <see cref="Hidden"/>.
/// </summary>
public sealed class GpDescription
{
    private GpDescription(Node node, Feature[] features, Likelihood? likelihood)
    {
        GaussianProcess gp = GpRegressor.Of(node).Gp;
        Feature[] axes =
        [
            .. node.Parents.Select((_, k) => new Feature($"hidden[{k + 1}]", 1)),
            .. features.At(node.Features),
        ];
        DeterministicLikelihood units = likelihood as DeterministicLikelihood ?? new(0, 1);
        Kernel = gp.Kernel.Word;
        Lengthscales = axes.Zip(gp.Lengthscales, (axis, length) => (axis.Name, length * axis.Span)).ToDictionary();
        InputWarps = axes.Zip(gp.Warps, (axis, warp) => (axis.Name, warp.Strength)).ToDictionary();
        string[] names = [.. axes.Select(axis => axis.Name), .. gp.Ridges.Select((_, r) => $"ridge[{r + 1}]")];
        AnovaWeights = names.Zip(gp.AnovaWeights ?? []).ToDictionary();
        Ridges =
        [
            .. gp.Ridges.Select(ridge =>
                axes.Zip(ridge, (axis, share) => (axis.Name, share / axis.Span)).ToDictionary()
            ),
        ];
        OutputWarp = units.Warp.Strength;
        (double offset, double scale) = units.Transformed;
        Mean = offset + (scale * gp.Mean);
        SignalVariance = scale * scale * gp.SignalVariance;
        Nugget = gp.Nugget;
        NuggetSlopes = names.Zip(gp.NuggetSlopes ?? []).ToDictionary();
        Hidden = Array.ConvertAll(node.Parents, parent => new GpDescription(parent, features, null));
    }

    /// <summary>For a field, the position of the component that it emulates, from 0.</summary>
    public int Component { get; private init; }

    /// <summary>Under a likelihood, the position of the latent value that it emulates, from 0.</summary>
    public int Latent { get; private init; }

    /// <summary>The weight of its imputation in the mix.</summary>
    public double Weight { get; private init; } = 1;

    /// <summary>Its kernel, as the emulator file spells it.</summary>
    public string Kernel { get; }

    /// <summary>
    /// By input, in that input's units once it is warped. A long one means that the input hardly matters.
    /// </summary>
    public IReadOnlyDictionary<string, double> Lengthscales { get; }

    /// <summary>By input, the strength of its warp. 0 is none.</summary>
    public IReadOnlyDictionary<string, double> InputWarps { get; }

    /// <summary>
    /// For an ANOVA kernel, the weight of each input and ridge[K]. Near 0, it hardly matters. Empty for a product
    /// kernel.
    /// </summary>
    public IReadOnlyDictionary<string, double> AnovaWeights { get; }

    /// <summary>
    /// The kernel's further axes. Each is a sum of the warped inputs times these coefficients, and has a lengthscale of
    /// 1.
    /// </summary>
    public IReadOnlyList<IReadOnlyDictionary<string, double>> Ridges { get; }

    /// <summary>If the nugget varies, the rise of its logarithm across the range of each input.</summary>
    public IReadOnlyDictionary<string, double> NuggetSlopes { get; }

    /// <summary>The strength of the output's warp. 0 is none.</summary>
    public double OutputWarp { get; }

    /// <summary>
    /// Its prior mean. For a smooth number this is in the output's units once warped, and otherwise in the latent
    /// value's.
    /// </summary>
    public double Mean { get; }

    /// <summary>Its prior variance, in the square of those units.</summary>
    public double SignalVariance { get; }

    /// <summary>Its nugget, as a share of <see cref="SignalVariance"/>.</summary>
    public double Nugget { get; }

    /// <summary>In a deep GP, the layer that feeds it.</summary>
    public IReadOnlyList<GpDescription> Hidden { get; }

    internal static IReadOnlyList<GpDescription> All(ModelEmulator model, FittedOutput output)
    {
        Feature[] features =
        [
            .. model.Inputs.SelectMany(input => input.FeatureNames.Select(name => new Feature(name, input.Span))),
        ];
        return
        [
            .. from component in output.Components.Index()
            from part in component.Item.Distinct
            from latent in part.Imputation.Latents.Index()
            select new GpDescription(latent.Item, features, part.Imputation.Likelihood)
            {
                Component = component.Index,
                Latent = latent.Index,
                Weight = part.Weight,
            },
        ];
    }

    private sealed record Feature(string Name, double Span);
}
