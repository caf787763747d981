using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>
/// How much of the variance of some outputs each use's own emulator causes, at each of some points. One use at a time
/// takes each of its imputations and errs by a standard deviation either way, while the others keep their means. The
/// change goes through the whole program, so round loops and through steps too. Simulator noise, which no run removes,
/// is averaged out.
/// </summary>
/// <param name="Caused">
/// By use and then by composite emulator, and by target and point: the variance caused, summed over the target's
/// columns.
/// </param>
/// <param name="Spread">By target: the variance of its mean across the points, likewise summed.</param>
internal sealed record Attribution(double[][][] Caused, double[] Spread)
{
    /// <summary>The other uses keep one imputation for this many points, and then take another.</summary>
    private const int Block = 16;

    /// <summary>The most numbers in the registers of one block.</summary>
    private const int MostCells = 1_000_000;

    /// <summary>Roughly the nanoseconds that a point takes.</summary>
    public static double Cost(NetworkProgram program)
    {
        Schedule schedule = program.For(program.Outputs.SelectMany(output => output.Factors));
        return 2
            * program.ImputationsOfUses.Sum(own => own.Count)
            * new Cases(schedule.Ops, averagesNoise: true).Count
            * schedule.Cost(withVariances: true);
    }

    public static Attribution Measure(NetworkProgram program, NetworkOutput[] targets, Points points, Workers workers)
    {
        int[][] factors = Array.ConvertAll(targets, target => target.Factors);
        Schedule schedule = program.For(factors.SelectMany(own => own));
        Cases cases = new(schedule.Ops, averagesNoise: true);
        HashSet<int> moved =
        [
            .. schedule.Ops.OfType<Loop>().SelectMany(loop => loop.Reaches, (_, watch) => watch.Register),
        ];
        ModelInput[] looped = Array.FindAll(program.ModelInputs, input =>
            input.Encoding.IsNumber && moved.Contains(input.Slots[0])
        );
        int[] erring =
        [
            .. Op.Flatten(schedule.Ops).Where(op => op is Regress or Normal).Select(op => op.Use).Distinct(),
        ];
        double[][][] caused = Array.ConvertAll(program.ImputationsOfUses, _ =>
            Arrays.Zeros(targets.Length, points.Count)
        );
        int block = Math.Clamp(MostCells / (2 * program.Imputations.Count * cases.Count * program.Registers), 1, Block);
        int blocks = (points.Count + block - 1) / block;
        double[][][] means = Array.ConvertAll(factors, own => Arrays.Zeros(own.Length, points.Count));
        static IRegressor? Anchored(Regress op, IRegressor plain) =>
            op.Function.IsStepped ? plain.Anchored(null) : null;
        ScratchPool<Frame> frames = new(() => new(program, new DrawnFunctions(program, _ => false, Anchored), new()));
        workers.For(blocks * Math.Max(1, erring.Length), item =>
        {
            (int b, int turn) = Math.DivRem(item, Math.Max(1, erring.Length));
            (int start, int count) = (b * block, Math.Min(block, points.Count - (b * block)));
            int use = erring.ElementAtOrDefault(turn);
            Frame frame = frames.Rent();
            frame.Functions.Forget();
            frame.Begin(new Probes(program, cases, use, b, count), 1);
            frame.Load(
                schedule.Inputs,
                points,
                Array.ConvertAll(Arrays.Indices(2 * count), lane => start + (lane / 2))
            );
            ValuePass.Run(schedule.Ops, frame);
            LeaveOutStrays(frame, looped, factors);
            double[] weights = program.ImputationsOfUses[use].Weights;
            for (int t = 0; t < targets.Length; t++)
            {
                Span<double> variances = caused[use][t].AsSpan(start, count);
                for (int k = 0; k < factors[t].Length; k++)
                    Add(frame, factors[t][k], weights, turn == 0 ? means[t][k].AsSpan(start) : default, variances);
            }

            frames.Return(frame);
        });
        static double Variance(double[] mean) => Statistics.Square(Statistics.MeanAndSd(Statistics.Finite(mean)).Sd);
        return new(caused, Array.ConvertAll(means, own => own.Sum(Variance)));
    }

    /// <summary>
    /// The variance that a use causes at each point, with each target counted relative to its own spread, and averaged
    /// over the targets.
    /// </summary>
    public double[] Relative(int use)
    {
        double[] sum = new double[Caused[use][0].Length];
        for (int t = 0; t < Spread.Length; t++)
        {
            // Far from its runs an emulator's mean is flat, and variance over no spread is the worst case, not the best.
            double spread = Math.Max(
                double.IsNaN(Spread[t]) ? 0 : Spread[t],
                1e-6 * Caused.Sum(byTarget => byTarget[t].Average())
            );
            Vectors.AddScaled(sum, spread > 0 ? 1 / (spread * Spread.Length) : 0, Caused[use][t]);
        }

        return sum;
    }

    /// <summary>
    /// Near a fold, one model's error sends a loop far past the others' stated ranges. What they err by there would
    /// swamp all else, though no run can be made there. A twentieth of the range beyond it still counts.
    /// </summary>
    private static void LeaveOutStrays(Frame frame, ModelInput[] looped, int[][] factors)
    {
        foreach (ModelInput input in looped)
        {
            (double? low, double? high) = (input.Encoding.Input.Low, input.Encoding.Input.High);
            for (int lane = 0; lane < frame.Count; lane++)
            {
                double? share = (frame[input.Slots[0]][lane] - low) / (high - low);
                foreach (int register in share is < -0.05 or > 1.05 ? factors.SelectMany(own => own) : [])
                    frame[register][lane] = double.NaN;
            }
        }
    }

    /// <summary>Adds a register's variance over the members that are defined, and sets any means.</summary>
    private static void Add(Frame frame, int register, double[] weights, Span<double> means, Span<double> variances)
    {
        Span<double> values = stackalloc double[2 * weights.Length];
        for (int i = 0; i < variances.Length; i++)
        {
            (double total, double mean, double squares) = (0, 0, 0);
            for (int imputation = 0; imputation < weights.Length; imputation++)
                frame.Average(register, imputation, 2 * i, values.Slice(2 * imputation, 2));
            for (int k = 0; k < values.Length; k++)
            {
                if (double.IsNaN(values[k]))
                    continue;
                double excess = values[k] - mean;
                mean += excess * weights[k / 2] / (total += weights[k / 2]);
                squares += weights[k / 2] * excess * (values[k] - mean);
            }

            variances[i] += total > 0 ? squares / total : 0;
            if (!means.IsEmpty)
                means[i] = total > 0 ? mean : double.NaN;
        }
    }

    /// <summary>For each imputation of one use, two lanes for each point, whose normals are ±1 in a random pattern.</summary>
    private sealed class Probes(NetworkProgram program, Cases cases, int moved, int block, int points)
        : Members(cases, program.ImputationsOfUses[moved].Count, 2 * points)
    {
        private readonly int[] own = Array.ConvertAll(program.ImputationsOfUses[moved].Levels, program.Imputations.At);

        // The golden ratio spreads any run of blocks evenly over the imputations.
        private readonly int others = program.Imputations.At((block + 1) * 0.6180339887498949 % 1);

        public override int Imputation(int group, int use) => use == moved ? own[group / Cases.Count] : others;

        public override bool Errs(int use) => use == moved;

        protected override ReadOnlySpan<double> Draw(Wanted wanted, ref double[] spare)
        {
            (Source source, int index, int count, int imputation) = wanted;
            Span<double> signs = Arrays.Room(ref spare, count * Size);
            for (int k = 0; k < count; k++)
            {
                ulong bits = Rng.Hash((long)Rng.Hash(source.Hash + index + k) + ((long)block << 20) + imputation);
                for (int lane = 0; lane < Size; lane++)
                    signs[(k * Size) + lane] = (((bits >> (lane / 2)) ^ (uint)lane) & 1) == 0 ? 1 : -1;
            }

            return signs;
        }
    }
}
