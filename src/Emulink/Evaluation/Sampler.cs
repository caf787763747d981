using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>
/// Random draws through a network, jointly over a set of points. One draw is one imputation and one function from each
/// of its regressors, so an emulator that is used twice at the same point errs the same way twice. A draw depends on the
/// seed and its own number alone (common random numbers), and the imputations get draws in proportion to their weights.
/// </summary>
internal sealed class Sampler
{
    /// <summary>The most numbers in the registers of one pass.</summary>
    private const int MostCells = 500_000;

    private readonly NetworkOutput[] outputs;
    private readonly Schedule schedule;
    private readonly int points;
    private readonly int draws;
    private readonly int seed;
    private readonly bool isMirrored;
    private readonly ScratchPool<(Frame Frame, Drawn Members)[]> frames;

    /// <param name="program">The program.</param>
    /// <param name="outputs">The outputs to draw.</param>
    /// <param name="points">How many points the draws are joint over.</param>
    /// <param name="draws">The number of draws.</param>
    /// <param name="seed">The seed of all randomness.</param>
    /// <param name="isMirrored">
    /// Whether draws come in mirrored pairs, which takes most of the sampling error out of means but makes them
    /// dependent.
    /// </param>
    public Sampler(
        NetworkProgram program,
        NetworkOutput[] outputs,
        int points,
        int draws,
        int seed,
        bool isMirrored = false
    )
    {
        long cells = (long)points * draws * outputs.Sum(output => output.Values.Length);
        Guard.That(
            cells <= Limits.Cells,
            $"{draws:N0} draws at {Spelling.Count(points, "point")} make {cells:N0} numbers, and the limit is "
                + $"{Limits.Cells:N0}. Ask for fewer draws."
        );
        (this.outputs, this.points, this.draws) = (outputs, points, draws);
        (this.seed, this.isMirrored) = (seed, isMirrored);
        schedule = program.For(outputs.SelectMany(output => output.Values));

        // Joint draws keep a factor in each lane, so they take fewer lanes.
        Lanes =
            points == 1
                ? Math.Clamp(MostCells / program.Registers / Panels.Height, 1, 12) * Panels.Height
                : Panels.Height;
        frames = new(() =>
        {
            (DrawnFunctions functions, Workspace workspace) = (DrawnFunctions.For(program, points), new());
            return
            [
                .. Enumerable.Range(0, points).Select(_ => (new Frame(program, functions, workspace), new Drawn(this))),
            ];
        });
        int size = isMirrored ? 2 : 1;
        double[] levels = LatinHypercube.Draw((draws + size - 1) / size, 1, new Rng(seed).Branch(-1))[0];
        Imputations = Array.ConvertAll(Arrays.Indices(draws), draw => program.Imputations.At(levels[draw / size]));
    }

    private int Lanes { get; }

    /// <summary>By draw.</summary>
    private int[] Imputations { get; }

    /// <summary>By output and column, room for draw after draw within point after point.</summary>
    public double[][][] NewResults() =>
        Array.ConvertAll(outputs, output => Arrays.Zeros(output.Values.Length, points * draws));

    /// <summary>Makes some of the draws, on all threads.</summary>
    /// <param name="at">The inputs.</param>
    /// <param name="rowOf">The row of those for each of the points, and each draw.</param>
    /// <param name="some">The draws to make.</param>
    /// <param name="results">Receives them.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="advance">Takes the share of all the draws that each pass has made.</param>
    public void Run(
        Points at,
        Func<int, int, int> rowOf,
        Range some,
        double[][][] results,
        Workers workers,
        Action<double>? advance = null
    )
    {
        (int first, int count) = some.GetOffsetAndLength(draws);
        int[][] passes =
        [
            .. Enumerable.Range(first, count).GroupBy(draw => Imputations[draw]).SelectMany(same => same.Chunk(Lanes)),
        ];

        // Equal rows are one point to an emulator.
        int[] twins = Array.ConvertAll(Arrays.Indices(points), point =>
            Enumerable.Range(0, point + 1).First(other => at.AreEqual(rowOf(point, first), rowOf(other, first)))
        );
        workers.For(passes.Length, pass =>
        {
            (Frame Frame, Drawn Members)[] own = frames.Rent();
            for (int point = 0; point < points; point++)
            {
                own[point].Frame.Begin(own[point].Members.For(passes[pass], point, twins[point]), 1);
                own[point]
                    .Frame.Load(schedule.Inputs, at, [.. own[point].Members.Draws.Select(draw => rowOf(point, draw))]);
            }

            Run(Array.ConvertAll(own, pair => pair.Frame), passes[pass], results, workers.Cancellation);
            frames.Return(own);
            advance?.Invoke((double)passes[pass].Length / draws);
        });
    }

    private void Run(Frame[] own, int[] pass, double[][][] results, CancellationToken cancellation)
    {
        Functions functions = own[0].Functions;
        functions.Forget();
        foreach (Op op in schedule.Ops)
        {
            foreach (Frame frame in own)
            {
                cancellation.ThrowIfCancellationRequested();
                ValuePass.Run(op, frame);
            }

            if (points > 1 && op is Regress { Function.Calls: 1 } last)
                functions.Release(last.Function);
        }

        for (int o = 0; o < outputs.Length; o++)
        {
            for (int cell = 0; cell < outputs[o].Values.Length * points; cell++)
            {
                (int column, int point) = Math.DivRem(cell, points);
                double[] lanes = own[point].Cells(outputs[o].Values[column]);
                for (int lane = 0; lane < pass.Length; lane++)
                    results[o][column][(point * draws) + pass[lane]] = lanes[lane];
            }
        }
    }

    /// <summary>The draws of one pass at one point. Lanes that a short pass leaves idle repeat its last draw.</summary>
    private sealed class Drawn(Sampler sampler) : Members(Cases.One, 1, 0)
    {
        private readonly Dictionary<Source, Rng> streams = [];
        private int point;
        private int twin;

        public int[] Draws { get; private set; } = [];

        public override Noise Noise => Noise.Drawn;

        public Drawn For(int[] pass, int at, int equalTo)
        {
            (point, twin, Size) = (at, equalTo, Panels.Pad(pass.Length));
            Draws = [.. pass, .. Enumerable.Repeat(pass[^1], Size - pass.Length)];
            return this;
        }

        public override int Imputation(int group, int use) => sampler.Imputations[Draws[0]];

        protected override ReadOnlySpan<double> Draw(Wanted wanted, ref double[] spare)
        {
            (Source source, int index, int count, _) = wanted;
            if (!streams.TryGetValue(source, out Rng? random))
                random = streams[source] = new Rng(sampler.seed).Branch(source.Label).Branch((long)source.Kind);
            int place = source.Kind switch
            {
                SourceKind.SharedError => 0,
                SourceKind.Error => twin,
                _ => point,
            };
            Span<double> normals = Arrays.Room(ref spare, count * Size);
            for (int k = 0; k < count; k++)
            {
                long first = (((long)(index + k) * sampler.points) + place) * sampler.draws;
                for (int lane = 0; lane < Size; lane++)
                {
                    int mirror = sampler.isMirrored ? Draws[lane] % 2 : 0;
                    normals[(k * Size) + lane] =
                        (1 - (2 * mirror)) * random.Seek(first + Draws[lane] - mirror).Normal();
                }
            }

            return normals;
        }
    }
}
