using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>A <see cref="Blend"/> of a linked prediction and a composite one.</summary>
internal sealed class BlendStep(int linked, int composite, Blend blend) : Step([linked, composite])
{
    public override void Run(Batch batch, bool withVariance)
    {
        for (int i = 0; i < batch.Count; i++)
        {
            batch.Mean[Output][i] = double.Lerp(batch.Mean[linked][i], batch.Mean[composite][i], blend.Weight);
            batch.Variance[Output][i] =
                (Statistics.Square(1 - blend.Weight) * batch.Variance[linked][i])
                + (Statistics.Square(blend.Weight) * batch.Variance[composite][i])
                + blend.SharedVariance;
        }
    }

    public override void Draw(Batch batch, IDrawSource source)
    {
        Run(batch, withVariance: false);
        batch.VarianceIn(Output).Clear();
        Statistics.AddScaled(batch.MeanIn(Output), Math.Sqrt(blend.SharedVariance), source.Normals(Stream));
    }

    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians)
    {
        jacobians[0, 0] += MomentJacobian.Scaling(1 - blend.Weight);
        jacobians[0, 1] += MomentJacobian.Scaling(blend.Weight);
    }
}
