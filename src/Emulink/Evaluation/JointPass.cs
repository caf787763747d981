using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>
/// How some registers err together over a set of points, under one imputation: each is its mean plus loadings on
/// standard normals. A pair of members steps along each normal, and their difference is the loading (the central
/// difference transform). Members follow each regressor's tangent, so only the centre calls it. It runs several sets at
/// once, which share nothing. Each thread needs its own.
/// </summary>
internal sealed class JointPass
{
    /// <summary>The noise of steps this far apart shares a normal, with a random sign. So do a field's columns.</summary>
    public const int MostOfSource = 32;

    /// <summary>A step of √3 also has a normal's fourth moment.</summary>
    public const double Step = 1.7320508075688772;

    private readonly Schedule schedule;
    private readonly Source[] sources;
    private readonly JointVisits visits;
    private readonly Frame centre;
    private readonly Frame members;
    private readonly Pairs still = new();
    private readonly Pairs pairs = new();
    private int[] rows = [];

    /// <param name="program">The program.</param>
    /// <param name="schedule">What the registers need.</param>
    /// <param name="setSize">The points in each set.</param>
    public JointPass(NetworkProgram program, Schedule schedule, int setSize)
    {
        this.schedule = schedule;
        Op[] ops = [.. Op.Flatten(schedule.Ops)];
        sources = [.. ops.Where(op => op is not Regress).Select(op => op.Source).OfType<Source>().Distinct()];
        visits = new(program, [.. ops.OfType<Regress>()], setSize);
        centre = new(program, visits, new());
        members = new(program, new Tangents(program, visits), centre.Workspace);
    }

    /// <summary>The first normals are the emulators' errors that all the points of a set share.</summary>
    public int Shared { get; private set; }

    /// <summary>From <see cref="Shared"/> up to this, they are errors that each point has for itself.</summary>
    public int Errors { get; private set; }

    /// <summary>The rest, up to this, are the simulators' noise at each point.</summary>
    public int Normals { get; private set; }

    public void Run(Points points, int imputation)
    {
        Run(centre, still.Of(imputation, 1), points);
        pairs.Firsts.Clear();
        Shared = Number(SourceKind.SharedError, visits.Factorise(points.Count));
        Errors = Number(SourceKind.Error, visits.NumberRemainders(Shared));
        Normals = Number(SourceKind.Noise, Errors);
        if (Normals > 0)
            Run(members, pairs.Of(imputation, Panels.Pad(2 * Normals)), points);
    }

    /// <summary>Sets a register's loadings at a point. Returns its mean, and the variance that its curvature adds.</summary>
    [MethodImpl(Lanes.Hot)]
    public (double Mean, double Curved) Read(int register, int point, Span<double> loadings)
    {
        (double middle, double shift, double curved) = (centre.Cells(register)[point], 0, 0);
        ReadOnlySpan<double> values = Normals > 0 ? members[register, 0, point] : default;
        for (int k = 0, half = values.Length / 2; k < Normals; k++)
        {
            (double up, double down) = (values[k] - middle, middle - values[half + k]);

            // Beside an edge beyond which it is undefined, one side gives the slope.
            if (!double.IsFinite(up + down))
                up = down =
                    double.IsFinite(up) ? up
                    : double.IsFinite(down) ? down
                    : 0;
            double bend = (up - down) * (0.5 / (Step * Step));
            loadings[k] = (up + down) * (0.5 / Step);
            (shift, curved) = (shift + bend, curved + (2 * bend * bend));
        }

        return (middle + shift, curved);
    }

    private int Number(SourceKind kind, int next)
    {
        foreach (Source source in sources)
        {
            if (source.Kind == kind)
                next = (pairs.Firsts[source] = next) + Math.Min(source.Count, MostOfSource);
        }

        return next;
    }

    private void Run(Frame frame, Members among, Points points)
    {
        frame.Begin(among, points.Count);
        Span<int> all = Arrays.Room(ref rows, frame.Count);
        for (int point = 0; point < points.Count; point++)
            all.Slice(point * among.Size, among.Size).Fill(point);
        frame.Load(schedule.Inputs, points, all);
        ValuePass.Run(schedule.Ops, frame);
    }

    /// <summary>Member k steps up normal k, and its twin in the second half steps down.</summary>
    private sealed class Pairs() : Members(Cases.One, 1, 1)
    {
        private int imputation;

        public Dictionary<Source, int> Firsts { get; } = [];

        public Pairs Of(int chosen, int size)
        {
            (imputation, Size) = (chosen, size);
            return this;
        }

        public override int Imputation(int group, int use) => imputation;

        protected override ReadOnlySpan<double> Draw(Wanted wanted, ref double[] spare)
        {
            Span<double> normals = Arrays.Room(ref spare, Size);
            normals.Clear();
            if (Firsts.TryGetValue(wanted.Source, out int first))
                Move(normals, first + (wanted.Index % MostOfSource), SignOf(wanted.Index));
            return normals;
        }
    }

    internal static double SignOf(int index) => (Rng.Hash(index) & 1) == 0 ? 1 : -1;

    /// <summary>Adds a loading on one normal to the members of a point.</summary>
    [MethodImpl(Lanes.Inline)]
    internal static void Move(Span<double> values, int normal, double loading)
    {
        values[normal] += Step * loading;
        values[(values.Length / 2) + normal] -= Step * loading;
    }

    private sealed class Tangents(NetworkProgram program, JointVisits visits) : Functions(program)
    {
        public override void Call(Regress op, Frame frame) => visits.Follow(op, frame);
    }
}
