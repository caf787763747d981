namespace Emulink.Cli.Tests;

/// <summary>Has the runs of a few linear models, whose answers are known exactly.</summary>
public abstract class NetworkTest : CommandTest
{
    /// <summary>One step: n = 0.7 s + q, for s up to 4 and q up to 1.</summary>
    protected const string Store = "  l: {runs: l.csv, inputs: {s: [0, 4], q: [0, 1]}, outputs: [n]}";

    /// <summary>A field: u_k = k x + 1, for k up to 4.</summary>
    protected const string Profile = "  c: {runs: c.csv, inputs: {x: [0, 1]}, outputs: {u: {type: field}}}";

    protected NetworkTest()
    {
        Table unit = Waves(20);
        double[] s = [.. unit["x"].Select(x => 4 * x)];
        Write("l.csv", new Table().With("s", s).With("q", unit["z"]).With("n", s.Zip(unit["z"], Step)));
        Write(
            "c.csv",
            Enumerable
                .Range(1, 4)
                .Aggregate(new Table().With("x", unit["x"]), (runs, k) =>
                    runs.With($"u_{k}", unit["x"].Select(x => (k * x) + 1))
                )
        );
    }

    protected static double Step(double s, double q) => (0.7 * s) + q;

    /// <summary>Writes n.yaml from these lines.</summary>
    protected void Declare(params string[] lines) => Write("n.yaml", string.Join('\n', ["emulator: gp", .. lines]));

    /// <summary>Also fits m.emulink to it.</summary>
    protected Outcome Fit(params string[] lines)
    {
        Declare(lines);
        return Succeed("fit ~/n.yaml -o ~/m.emulink");
    }

    protected Table Predict(string points)
    {
        Write("p.csv", points);
        return Succeed("predict ~/m.emulink ~/p.csv").ToTable();
    }

    protected Emulator Fitted() => Emulator.Load(PathOf("m.emulink"));
}
