using System.Collections.Concurrent;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>
/// Draws some registers at many points at once. The draws are a fixed Latin hypercube over the imputations and the
/// sources, and every point gets the same ones. It is safe to share between threads.
/// </summary>
internal sealed class CallSampler(NetworkProgram program, IEnumerable<int> registers)
{
    /// <summary>Stratified draws give a probability to within about one in this many.</summary>
    public const int Draws = 32;

    private readonly Schedule schedule = program.For(registers);
    private readonly ConcurrentDictionary<Source, double[][]> normals = [];
    private readonly ScratchPool<Frame> frames = new(() => new(program, DrawnFunctions.For(program, 1), new()));

    /// <summary>Whether all draws are alike at these points.</summary>
    public bool IsCertain(Points points) =>
        !Op.Flatten(schedule.Ops).Any(op => op.Source is not null)
        && !schedule.Inputs.Intersect(points.Uncertain).Any();

    /// <summary>Makes one draw at some rows. The frame that is read has a lane for each row.</summary>
    public void Run(Points points, int[] rows, int draw, Action<Frame> read)
    {
        Frame frame = frames.Rent();
        frame.Begin(new Member(this, program.Imputations.At((draw + 0.5) / Draws), draw), rows.Length);
        frame.Functions.Forget();
        frame.Load(schedule.Inputs, points, rows);
        ValuePass.Run(schedule.Ops, frame);
        read(frame);
        frames.Return(frame);
    }

    private static double[][] Stratified(Source source)
    {
        Rng random = new Rng(0).Branch(source.Label).Branch((long)source.Kind);
        double[] nodes = Array.ConvertAll(Arrays.Indices(Draws), k => Statistics.NormalQuantile((k + 0.5) / Draws));
        return Array.ConvertAll(Arrays.Indices(source.Count), _ => nodes.At(random.Permutation(Draws)));
    }

    private sealed class Member(CallSampler sampler, int imputation, int draw) : Members(Cases.One, 1, 1)
    {
        public override Noise Noise => Noise.Drawn;

        public override int Imputation(int group, int use) => imputation;

        protected override ReadOnlySpan<double> Draw(Wanted wanted, ref double[] spare)
        {
            double[][] table = sampler.normals.GetOrAdd(wanted.Source, Stratified);
            Span<double> drawn = Arrays.Room(ref spare, wanted.Count);
            for (int k = 0; k < drawn.Length; k++)
                drawn[k] = table[wanted.Index + k][draw];
            return drawn;
        }
    }
}
