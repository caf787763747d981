using Emulink.Kernels;
using MathNet.Numerics.LinearAlgebra;
using static Emulink.Tests.Reference;

namespace Emulink.Tests.Kernels;

/// <summary>What every kernel must be. The other suites take a kernel's values on trust from here.</summary>
public class ShapeTests
{
    [Theory]
    [MemberData(nameof(KernelWords), MemberType = typeof(Reference))]
    public void A_kernel_is_a_correlation_that_dies_away_and_has_the_derivative_that_it_states(string word)
    {
        KernelFamily family = Family(word);
        Close(1, Along(family, 0).Value, 1e-14);
        Assert.InRange(Along(family, 30).Value, 0, 1e-8);
        foreach (double s in (double[])[0.05, 0.4, 1, 3])
        {
            Assert.Equal(Along(family, s).Value, Along(family, -s).Value);
            Close(Difference(h => Along(family, s + h).Value, 1e-3), Along(family, s).Derivative, 1e-7);
            Close(-Along(family, s).Derivative, Along(family, -s).Derivative, 1e-14);
        }

        double[][] x = Hypercube(40, 1, 1);
        Assert.All(Correlation(family, x, x, [0.2]).Evd(Symmetricity.Symmetric).EigenValues, value =>
            Assert.True(value.Real > -1e-12)
        );
    }

    [Fact]
    public void Every_public_kernel_has_a_shape() =>
        Assert.All(Enum.GetValues<KernelKind>(), kind => Assert.NotNull(KernelFamily.Of(kind)));
}
