using Emulink.Formulas;
using Emulink.Likelihoods;
using Emulink.Regressors;

namespace Emulink.Programs;

/// <summary>
/// One operation of a program. It is only data: it reads some numbered registers, each of which holds one number, and
/// writes others.
/// </summary>
internal abstract class Op(int[] inputs, int[] outputs)
{
    public int[] Inputs => inputs;

    public int[] Outputs => outputs;

    public int Output => outputs[0];

    /// <summary>The position of the use that it belongs to. After the uses come the composite emulators.</summary>
    public int Use { get; set; }

    /// <summary>The operations that it runs again and again.</summary>
    public virtual Op[] Body => [];

    /// <summary>The random numbers that it takes, if any.</summary>
    public Source? Source { get; init; }

    /// <summary>These operations and all that are inside them.</summary>
    public static IEnumerable<Op> Flatten(IEnumerable<Op> ops) => ops.SelectMany(op => Flatten(op.Body).Append(op));
}

/// <summary>offset + Σ weight (input - centre): a change of units or of basis, or with no inputs a constant.</summary>
internal sealed class Affine(int[] inputs, int output, double[] weights, double[]? centres, double offset)
    : Op(inputs, [output])
{
    public double[] Weights => weights;

    public double[]? Centres => centres;

    public double Offset => offset;
}

/// <summary>A known function. One of two numbers is folded over any number of inputs.</summary>
internal sealed class Elementwise(Operator function, int[] inputs, int output) : Op(inputs, [output])
{
    public Operator Operator => function;
}

/// <summary>Moves whatever lies beyond a bound onto it.</summary>
internal sealed class Clamp(int input, int output, Censor bounds) : Op([input], [output])
{
    public Censor Bounds => bounds;
}

/// <summary>The standard deviation of its input among the members of a group that moments are summed over, and otherwise 0.</summary>
internal sealed class Scatter(int input, int output) : Op([input], [output]);

/// <summary>One standard normal of its source: an emulator's error that no regressor holds.</summary>
internal sealed class Normal(int index, int output) : Op([], [output])
{
    public int Index => index;
}

/// <summary>One call of an uncertain function, by a regressor for each imputation that has one there.</summary>
internal sealed class Regress(Function function, Call?[] calls, int[] features, int output)
    : Op([.. calls.SelectMany(call => call?.Inputs ?? []).Distinct()], [output])
{
    public Function Function => function;

    public Call?[] Calls => calls;

    /// <summary>The registers of its model's features.</summary>
    public int[] Features => features;

    /// <summary>Its position among the program's calls.</summary>
    public int Id { get; init; }
}

/// <summary>A regressor, and the registers of its inputs.</summary>
/// <param name="Regressor">The regressor.</param>
/// <param name="Inputs">Those registers.</param>
/// <param name="IsLinear">Whether the mean of the output that reads it needs its mean alone.</param>
internal sealed record Call(IRegressor Regressor, int[] Inputs, bool IsLinear);

/// <summary>From latent values to what the simulator gives. Without a source, its noise is averaged out.</summary>
internal sealed class Observe(Likelihood[] likelihoods, Regress[] latents, int[] outputs)
    : Op(Array.ConvertAll(latents, latent => latent.Output), outputs)
{
    /// <summary>By imputation.</summary>
    public Likelihood[] Likelihoods => likelihoods;

    public Regress[] Latents => latents;

    /// <summary>Into how many cases its noise is split wherever the noise is summed over, or 1 if it is not.</summary>
    public int Cases { get; set; } = 1;
}

/// <summary>Runs its body until each register that is fed back equals its image.</summary>
internal sealed class Loop(int[] inputs, Op[] body, Feedback[] feedback, Watch[] reaches)
    : Op(inputs, [.. feedback.Select(one => one.Register), .. body.SelectMany(op => op.Outputs)])
{
    public override Op[] Body => body;

    public Feedback[] Feedback => feedback;

    /// <summary>It has not settled where one of these is outside its range.</summary>
    public Watch[] Reaches => reaches;
}

/// <summary>A variable that is fed back, with its first guess and the size of a large change in it.</summary>
internal sealed record Feedback(int Register, int Image, double Guess, double Scale);

/// <summary>A register, the range that it should keep to, and any register that receives a typical value of it.</summary>
internal sealed record Watch(int Register, (double Low, double High) Range, int Typical = -1)
{
    public bool Excludes(double value) => value < Range.Low || value > Range.High;
}

/// <summary>Runs its body once for each time step.</summary>
internal sealed class Scan(
    int[] inputs,
    Op[] body,
    int count,
    Carry[] carried,
    Series[] taken,
    Series[] given,
    Watch[] watched
) : Op(inputs, [.. given.SelectMany(series => series.Steps), .. watched.Select(watch => watch.Typical)])
{
    public override Op[] Body => body;

    public int Count => count;

    public Carry[] Carried => carried;

    public Series[] Taken => taken;

    public Series[] Given => given;

    /// <summary>Their typical step is the first at which any leaves its range, or else one chosen at random.</summary>
    public Watch[] Watched => watched;
}

/// <summary>A register of the body that starts as one value, and then takes that of an output at the step before.</summary>
internal sealed record Carry(int Register, int Start, int[] From);

/// <summary>A register of the body, and one outside it for each step.</summary>
internal sealed record Series(int Register, int[] Steps);
