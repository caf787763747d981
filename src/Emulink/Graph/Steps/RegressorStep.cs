using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Graph;

/// <summary>One regressor.</summary>
internal sealed class RegressorStep(int[] inputs, IRegressor regressor) : Step(inputs)
{
    public override IRegressor Regressor => regressor;

    public override Need NeedOfInputs(Need wanted) => Need.MeanAndVariance;

    public override void Run(Batch batch, bool withVariance) => batch.Predict(regressor, this, withVariance);

    public override void Draw(Batch batch, IDrawSource source) =>
        source
            .DrawsOf(regressor)
            .Draw(batch.Means(Inputs), source.Normals(Stream), batch.Mean[Output], batch.Workspace);

    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians)
    {
        foreach (
            (int k, MomentJacobian jacobian) in regressor
                .Differentiate(batch.InputsIn(Inputs), point, batch.Workspace)
                .Index()
        )
            jacobians[0, k] += jacobian;
    }
}
