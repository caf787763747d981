namespace Emulink.Tests.Combinations;

/// <summary>
/// The true functions from which networks are made. With an odd seed the source has few runs and the rest are nearly
/// exact. With an even seed it is the other way round.
/// </summary>
internal sealed class Pieces(Kind kind, int seed)
{
    public const double Ripple = 0.08;

    private readonly double phase = Math.Tau * new Random(seed).NextDouble();
    private readonly bool sourceIsRough = seed % 2 == 1;

    public static Input Z { get; } = new("z", 0, 1);

    public Kind Kind => kind;

    public static Part Smooth(string name, Input[] inputs, string output, Func<double[], double> truth) =>
        new(name, inputs, new(output), (a, _) => [truth(a)]) { Runs = 20 };

    public static Part Formula(string text, Input[] inputs, Func<double[], double> truth) =>
        Smooth("sums", inputs, "y", truth) with
        {
            Formula = text,
        };

    public static Part Total() => Formula("sum(n)", [new("n") { Columns = [.. Wiring.AtEachStep("n")] }], a => a.Sum());

    /// <summary>A ripple that a few runs cannot resolve, for the models that are meant to be rough.</summary>
    public double Wave(double at) => sourceIsRough ? 0 : Ripple * Math.Sin((6 * at) + phase);

    /// <summary>The model that gives u. If it takes a state, it is inside the loop or the steps.</summary>
    public Part Source(Input? state = null)
    {
        double[] Truth(double[] a, Random? random)
        {
            double x = kind.X.ShareOf(a[0]);
            double signal = 0.1 + (0.8 * x) + ((sourceIsRough ? Ripple : 0.01) * Math.Sin((8 * x) + phase));
            return kind.Make(state is null ? signal : (0.75 * signal) + (0.25 * a[1]), random);
        }

        int runs = Math.Max(kind.LeastRuns, sourceIsRough ? 5 : 14);
        return new("source", state is null ? [kind.X] : [kind.X, state], kind.Output, Truth)
        {
            Runs = state is null ? runs : runs + 5,
            Repeats = state is not null,
        };
    }

    /// <summary>A model of u and z, with its peak inside the range of z.</summary>
    public Part Reader(string name, string output) =>
        Reader(name, output, [Z], (t, a) => t + (0.1 * t * t) + (a[0] * (1.3 - a[0])) + (0.2 * t * a[0]) + Wave(a[0]));

    /// <summary>A model of u and other inputs. Its function is given u as a number of about 0 to 1.</summary>
    public Part Reader(string name, string output, Input[] others, Func<double, double[], double> truth)
    {
        Part part = Smooth(name, [kind.Taken, .. others], output, a =>
            truth(kind.Read(a[..^others.Length]), a[^others.Length..])
        );
        return part with { Runs = sourceIsRough ? 14 + (8 * others.Length) : 5 + (5 * others.Length) };
    }
}
