using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>A known function of one number, whose moments have a closed form.</summary>
internal abstract class MapStep(int input) : Step([input])
{
    public override Need NeedOfInputs(Need wanted) => Need.MeanAndVariance;

    public override void Run(Batch batch, bool withVariance)
    {
        for (int i = 0; i < batch.Count; i++)
            (batch.Mean[Output][i], batch.Variance[Output][i]) = Moments(
                batch.Mean[input][i],
                batch.Variance[input][i]
            );
    }

    public override void Draw(Batch batch, IDrawSource source)
    {
        for (int i = 0; i < batch.Count; i++)
            batch.Mean[Output][i] = Moments(batch.Mean[input][i], 0).Mean;
    }

    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians) =>
        jacobians[0, 0] += Jacobian(batch.Mean[input][point], batch.Variance[input][point]);

    public abstract (double Mean, double Variance) Moments(double mean, double variance);

    public abstract MomentJacobian Jacobian(double mean, double variance);
}
