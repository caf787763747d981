using System.Runtime.CompilerServices;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>
/// The centre of a <see cref="JointPass"/> takes each regressor's mean, and keeps the visit. A pivoted Cholesky factor
/// of each function's covariance, over all its calls, steps and points in a set, then gives its errors as loadings on a
/// few normals. What the factor leaves, which is mostly the nugget, each point has for itself.
/// </summary>
internal sealed class JointVisits : Functions
{
    /// <summary>An error along one condition, or one trajectory, has about as many degrees of freedom as runs near it.</summary>
    private const int MostRank = 32;

    /// <summary>With this share of its variance left, an error is fixed to a thirtieth of its sd.</summary>
    private const double Enough = 1e-3;

    /// <summary>The remainder is small, so the steps share this few normals for it.</summary>
    private const int RemaindersInSteps = 4;

    private readonly Calls?[] byCall;
    private readonly Factor[] factors;
    private readonly int setSize;
    private int imputation;

    public JointVisits(NetworkProgram program, Regress[] ops, int setSize)
        : base(program)
    {
        this.setSize = setSize;
        Dependence dependence = new(program, []);
        byCall = new Calls?[program.Calls];
        factors = [.. ops.GroupBy(op => op.Function).Select(_ => new Factor())];
        foreach ((Factor factor, IGrouping<Function, Regress> same) in factors.Zip(ops.GroupBy(op => op.Function)))
        {
            factor.Calls = [.. same.Select(op => byCall[op.Id] = new(op, factor, dependence))];
        }
    }

    [MethodImpl(Lanes.Hot)]
    public override void Call(Regress op, Frame frame)
    {
        frame.Write(op.Output);
        if (op.Calls[imputation = frame.Members.Imputation(0, op.Use)] is not { } call)
            return;
        if (frame.Ended is not null)
        {
            Mean(op, call, frame, 0);
            return;
        }

        Calls calls = byCall[op.Id]!;
        if (calls.Steps.Count == frame.Time)
            calls.Steps.Add(new());
        Kept kept = calls.Steps[frame.Time];
        int[] axes = calls.Axes[imputation];
        Need need = op.Function.Calls * setSize > 1 ? Need.Covariances : Need.Variance;
        kept.Visit.At(call.Regressor, call.Inputs, frame, 0, frame.Run, axes.Length > 0 ? need | Need.Slopes : need);
        Span<double> inputs = Arrays.Room(ref kept.Inputs, axes.Length * frame.Run);
        for (int k = 0; k < axes.Length; k++)
            frame[call.Inputs[axes[k]]].CopyTo(inputs[(k * frame.Run)..]);
        Set(op, frame, 0, kept.Visit);
    }

    /// <summary>Finds the loadings at so many points, and returns how many normals they take.</summary>
    public int Factorise(int points)
    {
        int next = 0;
        foreach (Factor factor in factors)
        {
            (factor.First, factor.Rank, factor.HasRemainder) = (next, 0, false);
            if (factor.Calls[0].Op.Calls[imputation] is null)
                continue;
            factor.Visits ??= [.. factor.Calls.SelectMany(calls => calls.Steps)];
            factor.Width = Math.Min(MostRank, factor.Visits.Length * setSize);
            foreach (Kept kept in factor.Visits)
            {
                Arrays.Room(ref kept.Loadings, points * factor.Width).Clear();
                kept.Visit.Sites.Variances.AsSpan(0, points).CopyTo(Arrays.Room(ref kept.Left, points));
            }

            for (int start = 0; start < points; start += setSize)
                Factorise(factor, start);
            next += factor.Rank;
        }

        return next;
    }

    /// <summary>Gives the remainders the normals from this one on, and returns the next.</summary>
    public int NumberRemainders(int next)
    {
        foreach (Factor factor in factors)
        {
            foreach (Calls calls in factor.HasRemainder ? factor.Calls : [])
                next = (calls.Remainder = next) + Math.Min(calls.Steps.Count, RemaindersInSteps);
        }

        return next;
    }

    /// <summary>Sets each member to the centre's mean and its own error, moved along the tangent to its own inputs.</summary>
    [MethodImpl(Lanes.Hot)]
    public void Follow(Regress op, Frame frame)
    {
        frame.Write(op.Output);
        if (op.Calls[imputation] is not { } call)
            return;
        Calls calls = byCall[op.Id]!;
        (Kept kept, Factor factor, int[] axes) = (calls.Steps[frame.Time], calls.Factor, calls.Axes[imputation]);
        Sites sites = kept.Visit.Sites;
        for (int point = 0; point < frame.Points; point++)
        {
            Span<double> values = frame[op.Output, 0, point];
            Vectors.Fill(values, sites.Means[point]);
            for (int k = 0; k < axes.Length; k++)
                Vectors.AddScaled(
                    values,
                    sites.Slopes(point)[axes[k]],
                    frame[call.Inputs[axes[k]], 0, point],
                    kept.Inputs[(k * frame.Points) + point]
                );
            for (int k = 0; k < factor.Rank; k++)
                JointPass.Move(values, factor.First + k, kept.Loadings[(point * factor.Width) + k]);
            if (factor.HasRemainder && kept.Left[point] > 0)
                JointPass.Move(
                    values,
                    calls.Remainder + (frame.Time % RemaindersInSteps),
                    JointPass.SignOf(frame.Time) * Math.Sqrt(kept.Left[point])
                );
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void Factorise(Factor factor, int start)
    {
        int width = factor.Width;
        for (int rank = 0; rank < width; rank++)
        {
            // A pivot has a nugget of its own, so after the first it cannot fix what is not well above that.
            (Kept? pivot, int at, double most) = (null, 0, Enough);
            foreach (Kept kept in factor.Visits!)
            {
                Sites sites = kept.Visit.Sites;
                for (int point = start; point < start + setSize; point++)
                {
                    double share =
                        (kept.Left[point] - (rank > 0 ? 2 * sites.Nuggets[point] : 0)) / sites.Variances[point];
                    if (share > most && !double.IsNaN(sites.Means[point]))
                        (pivot, at, most) = (kept, point, share);
                }
            }

            if (pivot is null)
                break;
            factor.Rank = Math.Max(factor.Rank, rank + 1);
            double sd = Math.Sqrt(pivot.Left[at]);
            ReadOnlySpan<double> row = pivot.Loadings.AsSpan(at * width, rank);
            foreach (Kept kept in factor.Visits)
            {
                for (int point = start; point < start + setSize; point++)
                {
                    if (!(kept.Left[point] > 0))
                        continue;
                    Span<double> own = kept.Loadings.AsSpan(point * width, width);
                    own[rank] =
                        kept == pivot && point == at
                            ? sd
                            : (kept.Visit.Sites.Covariance(point, pivot.Visit.Sites, at) - Vectors.Dot(row, own)) / sd;
                    double left = kept.Left[point] - (own[rank] * own[rank]);
                    if (left < 0)
                        own[rank] = Math.CopySign(Math.Sqrt(kept.Left[point]), own[rank]);
                    kept.Left[point] = left > 1e-12 * kept.Visit.Sites.Variances[point] ? left : 0;
                }
            }
        }

        foreach (Kept kept in factor.Visits!)
            factor.HasRemainder |= kept.Left.AsSpan(start, setSize).ContainsAnyExcept(0);
    }

    /// <summary>One call at one step, at every point.</summary>
    private sealed class Kept
    {
        public readonly Visit Visit = new();
        public double[] Inputs = [];
        public double[] Loadings = [];
        public double[] Left = [];
    }

    /// <summary>One call at each of its steps.</summary>
    private sealed class Calls(Regress op, Factor factor, Dependence dependence)
    {
        public Regress Op => op;

        public Factor Factor => factor;

        public List<Kept> Steps { get; } = [];

        /// <summary>By imputation, the axes along which members differ.</summary>
        public int[][] Axes { get; } =
            Array.ConvertAll(op.Calls, call =>
                Array.FindAll(Arrays.Indices(call?.Inputs.Length ?? 0), axis =>
                    dependence.Has(call!.Inputs[axis], Traits.Uncertain | Traits.Noisy)
                )
            );

        /// <summary>The first normal of its remainder.</summary>
        public int Remainder { get; set; }
    }

    /// <summary>All the calls of one function, and the normals that they share.</summary>
    private sealed class Factor
    {
        public Calls[] Calls { get; set; } = [];

        public Kept[]? Visits { get; set; }

        public int First { get; set; }

        public int Rank { get; set; }

        /// <summary>The room for each point's loadings.</summary>
        public int Width { get; set; }

        public bool HasRemainder { get; set; }
    }
}
