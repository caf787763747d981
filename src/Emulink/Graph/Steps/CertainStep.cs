using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>Passes on a mean as if it were exact.</summary>
internal sealed class CertainStep(int input) : Step([input])
{
    public override Need NeedOfInputs(Need wanted) => Need.Mean;

    public override void Run(Batch batch, bool withVariance) => batch.MeanIn(Inputs[0]).CopyTo(batch.Mean[Output]);

    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians) =>
        jacobians[0, 0] += new MomentJacobian(1, 0, 0, 0);
}
