using System.Collections.Concurrent;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>
/// One posterior sample path of a network: one imputation, with a function fixed by anchors for each regressor. It can
/// be called at any number of points, and the simulators' noise is averaged out. Each thread needs its own.
/// </summary>
internal sealed class NetworkPath
{
    /// <summary>The most numbers in the registers of one batch.</summary>
    private const int MostCells = 500_000;

    private readonly Paths paths;
    private readonly Member member;
    private readonly Frame first;
    private readonly Frame other;

    private NetworkPath(Paths paths, int imputation, Rng? random)
    {
        this.paths = paths;
        member = new(paths.Cases, imputation, paths.Lanes, random);
        Workspace workspace = new();
        DrawnFunctions functions = new(paths.Program, _ => false, paths.Anchored);
        (first, other) = (new(paths.Program, functions, workspace), new(paths.Program, functions, workspace));
    }

    /// <summary>
    /// By set, register and point, the values at some sets of as many points. Whatever a set does not change from the
    /// first is computed once.
    /// </summary>
    public double[][][] At(Points[] sets, CancellationToken cancellation)
    {
        double[][][] values = Array.ConvertAll(sets, set => Arrays.Zeros(paths.Wanted.Length, set.Count));
        for (int start = 0; start < sets[0].Count; start += paths.Lanes)
        {
            int count = Math.Min(paths.Lanes, sets[0].Count - start);
            int[] rows = Array.ConvertAll(Arrays.Indices(member.Resize(Panels.Pad(count))), lane =>
                start + Math.Min(lane, count - 1)
            );
            first.Functions.Forget();
            for (int set = 0; set < sets.Length; set++)
            {
                cancellation.ThrowIfCancellationRequested();
                Frame frame = set == 0 ? first : other;
                frame.Like = set == 0 ? null : first;
                frame.Begin(member, 1);
                frame.Load(paths.Schedule.Inputs, sets[set], rows);
                ValuePass.Run(paths.Schedule.Ops, frame);
                for (int k = 0; k < paths.Wanted.Length; k++)
                    frame.Average(paths.Wanted[k], 0, 0, values[set][k].AsSpan(start, count));
            }
        }

        return values;
    }

    /// <summary>What all the paths to some registers share. It is safe to share between threads.</summary>
    public sealed class Paths
    {
        private readonly ConcurrentDictionary<IRegressor, Lazy<IRegressor>> anchored = [];
        private readonly ConcurrentDictionary<int, Lazy<Dictionary<IRegressor, double[][]>>> calls = [];
        private readonly Points typical;

        /// <summary><paramref name="typical"/> shows where the network will be called, and so where anchors belong.</summary>
        public Paths(NetworkProgram program, int[] wanted, Points typical)
        {
            (Program, Wanted, this.typical) = (program, wanted, typical);
            Schedule = program.For(wanted);
            Cases = new(Schedule.Ops, averagesNoise: true);
            Lanes = Math.Clamp(MostCells / (Cases.Count * program.Registers) / Panels.Height, 1, 16) * Panels.Height;
        }

        public NetworkProgram Program { get; }

        public int[] Wanted { get; }

        public Schedule Schedule { get; }

        public Cases Cases { get; }

        public int Lanes { get; }

        /// <summary>Roughly the nanoseconds that the means take at one point.</summary>
        public double Cost => Cases.Count * Schedule.Cost(withVariances: false);

        /// <summary>Without random numbers, each regressor gives its mean.</summary>
        public NetworkPath Draw(int imputation, Rng? random) => new(this, imputation, random);

        /// <summary>A regressor's anchors are where the first imputation that has it calls it.</summary>
        public IRegressor Anchored(Regress op, IRegressor regressor) =>
            anchored
                .GetOrAdd(regressor, _ => new(() =>
                    {
                        int imputation = Array.FindIndex(op.Calls, call => call?.Regressor == regressor);
                        return regressor.Anchored(
                            calls
                                .GetOrAdd(imputation, _ => new(() => CallsOf(imputation)))
                                .Value.GetValueOrDefault(regressor)
                        );
                    }))
                .Value;

        /// <summary>A regressor with several uses takes points from each in turn. One in steps keeps to its runs.</summary>
        private Dictionary<IRegressor, double[][]> CallsOf(int imputation)
        {
            Frame frame = new(Program, new DrawnFunctions(Program, _ => false, (_, _) => null), new());
            frame.Begin(new Member(Cases, imputation, Panels.Pad(typical.Count), null), 1);
            frame.Load(
                Schedule.Inputs,
                typical,
                Array.ConvertAll(Arrays.Indices(frame.Run), lane => lane % typical.Count)
            );
            ValuePass.Run(Schedule.Ops, frame);
            double[][] Places(Call[] same) =>
                Array.ConvertAll(Arrays.Indices(same[0].Inputs.Length), axis =>
                    Array.ConvertAll(Arrays.Indices(typical.Count), i =>
                        frame[same[i % same.Length].Inputs[axis], i / same.Length % Cases.Count][i]
                    )
                );
            return Op.Flatten(Schedule.Ops)
                .OfType<Regress>()
                .Where(op => !op.Function.IsStepped)
                .Select(op => op.Calls[imputation])
                .OfType<Call>()
                .GroupBy(call => call.Regressor)
                .ToDictionary(same => same.Key, same => Places([.. same]));
        }
    }

    /// <summary>One member, which is the same in every lane.</summary>
    private sealed class Member(Cases cases, int imputation, int size, Rng? random) : Members(cases, 1, size)
    {
        private readonly Dictionary<Source, Rng> streams = [];

        public int Resize(int size) => Size = size;

        public override int Imputation(int group, int use) => imputation;

        public override bool Errs(int use) => random is not null;

        protected override ReadOnlySpan<double> Draw(Wanted wanted, ref double[] spare)
        {
            (Source source, int index, int count, _) = wanted;
            if (!streams.TryGetValue(source, out Rng? stream))
                stream = streams[source] = random!.Branch(source.Label).Branch((long)source.Kind);
            Span<double> normals = Arrays.Room(ref spare, count * Size);
            for (int k = 0; k < count; k++)
                normals.Slice(k * Size, Size).Fill(stream.Seek(index + k).Normal());
            return normals;
        }
    }
}
