using Emulink.Numerics;
using Emulink.Regressors;

namespace Emulink.Graph;

/// <summary>What is wanted of a slot.</summary>
internal enum Need
{
    Nothing,
    Mean,
    MeanAndVariance,
}

/// <summary>
/// One operation of a <see cref="Plan"/>. It takes its inputs as independent, and fills <see cref="Width"/> slots from
/// <see cref="Output"/> on.
/// </summary>
internal abstract class Step(int[] inputs)
{
    public int[] Inputs => inputs;

    public int Output { get; set; }

    /// <summary>
    /// Labels its random numbers, by its place in its own model and not by its slot, so that other models cannot change
    /// them.
    /// </summary>
    public StreamLabel Stream { get; set; }

    public virtual int Width => 1;

    public IEnumerable<int> Outputs => Enumerable.Range(Output, Width);

    /// <summary>The uncertain function that it evaluates, if any. Steps that share one err together.</summary>
    public virtual IRegressor? Regressor => null;

    /// <summary>Whether it, or a step before it, can have no value at a point, and then gives NaN.</summary>
    public bool MayBeUndefined { get; set; }

    /// <summary>Whether it adds a simulator's noise to the variance.</summary>
    public virtual bool AddsNoise => false;

    /// <summary>Roughly the nanoseconds that a point takes, apart from any regressor.</summary>
    public virtual double Cost => 10;

    /// <summary>What it needs of its inputs, to give what is wanted.</summary>
    public virtual Need NeedOfInputs(Need wanted) => wanted;

    /// <summary>Sets the moments in its slots.</summary>
    public abstract void Run(Batch batch, bool withVariance);

    /// <summary>Once it has run, leaves it undefined wherever an input is.</summary>
    public virtual void PassOnUndefined(Batch batch)
    {
        foreach (int input in MayBeUndefined ? Inputs : [])
        {
            for (int i = 0; i < batch.Count; i++)
            {
                for (int o = 0; double.IsNaN(batch.Mean[input][i]) && o < Width; o++)
                    batch.Mean[Output + o][i] = double.NaN;
            }
        }
    }

    /// <summary>Sets the means in its slots to drawn values, from the drawn values of its inputs.</summary>
    public virtual void Draw(Batch batch, IDrawSource source) => Run(batch, withVariance: false);

    /// <summary>
    /// Adds the derivatives of its moments by those of its inputs, at one point of a batch that it has run on.
    /// </summary>
    public abstract void Differentiate(Batch batch, int point, MomentJacobians jacobians);
}

/// <summary>
/// The name of a use's first output or of a network's input, and a position among what belongs to that.
/// </summary>
internal readonly record struct StreamLabel(string Owner, int Position);

/// <summary>The randomness behind a batch of draws, which has one draw in each lane.</summary>
internal interface IDrawSource
{
    /// <summary>A standard normal for each lane.</summary>
    ReadOnlySpan<double> Normals(StreamLabel stream);

    /// <summary>The functions drawn from a regressor, which all its steps share.</summary>
    IJointDraws DrawsOf(IRegressor regressor);
}
