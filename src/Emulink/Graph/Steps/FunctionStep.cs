using Emulink.Numerics;

namespace Emulink.Graph;

/// <summary>A known function of its inputs, with no error of its own. It may be undefined at a point.</summary>
internal abstract class FunctionStep(int[] inputs) : Step(inputs)
{
    /// <summary>
    /// Null if its moments at uncertain inputs are wanted. Otherwise it is one of many in a mixture, and stands at one
    /// draw of its inputs, which these standard normals decide.
    /// </summary>
    public virtual double[]? InputNormals => null;

    public override Need NeedOfInputs(Need wanted) => Need.MeanAndVariance;

    /// <summary>
    /// From a column for each input to one for each output, at the first <paramref name="count"/> points.
    /// </summary>
    public abstract void Evaluate(double[][] values, double[][] results, int count);

    /// <summary>At the inputs' means. <see cref="FunctionMoments"/> allows for their variances.</summary>
    public override void Run(Batch batch, bool withVariance) => RunAt(batch.Mean.At(Inputs), batch);

    public void RunAt(double[][] values, Batch batch)
    {
        Evaluate(values, batch.Mean[Output..(Output + Width)], batch.Count);
        foreach (int slot in Outputs)
            batch.VarianceIn(slot).Clear();
    }

    public override void Differentiate(Batch batch, int point, MomentJacobians jacobians) =>
        throw new NotSupportedException("A network with a function step is differentiated by differences.");
}
