using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Regressors;

namespace Emulink.Evaluation;

/// <summary>The means and variances of some outputs, a batch of points at a time. Each thread needs its own.</summary>
internal sealed class MomentPass
{
    private readonly MomentPart?[] parts;
    private readonly Summary summary = new();

    public MomentPass(MomentPlan?[] plans)
    {
        Workspace = new();
        parts = Array.ConvertAll(plans, plan => plan is null ? null : new MomentPart(plan, Workspace));
    }

    public Workspace Workspace { get; }

    /// <summary>The points that it has last run on.</summary>
    public int Count { get; private set; }

    /// <summary>On a tape, the inputs are the nodes from <paramref name="inputs"/> on, and there is one point.</summary>
    public void Run(Points points, int start, int count, Tape? tape = null, int inputs = 0)
    {
        Count = count;
        foreach (MomentPart? part in parts)
            part?.Run(points, start, count, tape, inputs);
    }

    /// <summary>An output at one of those points, until the next call.</summary>
    public Summary Read(NetworkOutput output, int point) =>
        summary.Read(parts[output.Part]!, output, parts[output.Part]!.Plan.FormOf(output), point);

    /// <summary>Where a model is called: one of an input's features there, before scaling.</summary>
    public double Typical(ModelInput input, int feature, int point) =>
        parts[input.Part]!.Typical(input.Slots[feature], input.IsStepped, point);
}

/// <summary>A <see cref="MomentRequest"/> that is ready to run. It is safe to share between threads.</summary>
internal sealed class MomentQuery
{
    private readonly ScratchPool<MomentPass> passes;
    private readonly MomentQuery? certain;

    public MomentQuery(NetworkProgram program, Dependence dependence, MomentRequest request, MomentQuery? certain)
    {
        this.certain = certain;
        MomentPlan?[] plans = new MomentPlan?[program.Parts.Length];
        foreach (
            int part in request
                .Outputs.Select(output => output.Part)
                .Concat(request.ModelInputs.Select(input => input.Part))
        )
            plans[part] ??= new(program, dependence, request, part);
        MomentPlan[] used = [.. plans.OfType<MomentPlan>()];
        Capacity = used.Select(plan => plan.Capacity).DefaultIfEmpty(MomentPlan.MostPoints).Min();
        Lanes = used.Select(plan => plan.Ensemble.Groups * plan.Ensemble.Size).DefaultIfEmpty(1).Max();
        Cost = used.Sum(plan =>
            plan.Ensemble.Groups
            * (
                plan.Centre.Cost(withVariances: true)
                + (0.1 * plan.Ensemble.Size * plan.Drawn.Cost(withVariances: false))
            )
        );
        passes = new(() => new(plans));
    }

    /// <summary>The most points that a pass takes at once.</summary>
    public int Capacity { get; }

    /// <summary>The most members of any part.</summary>
    public int Lanes { get; }

    /// <summary>Roughly the nanoseconds that a point takes, if a tenth of the members call the regressors themselves.</summary>
    public double Cost { get; }

    /// <summary>The query for a row. One whose sds are all 0 gets the same answer as with none.</summary>
    public MomentQuery At(Points points, int row) => certain is not null && points.IsCertain(row) ? certain : this;

    public MomentPass Rent() => passes.Rent();

    public void Return(MomentPass pass) => passes.Return(pass);

    /// <summary>Runs each batch in parallel, and calls <paramref name="read"/> with the row at which it starts.</summary>
    public void ForEach(Points points, Workers workers, Action<MomentPass, int> read)
    {
        // A few points are still shared among the threads.
        int size = Math.Clamp(points.Count / 4, Math.Min(3, Capacity), Capacity);
        workers.For((points.Count + size - 1) / size, index =>
        {
            int last = Math.Min((index + 1) * size, points.Count);
            for (int start = index * size, end = start + 1; start < last; start = end++)
            {
                MomentQuery own = At(points, start);
                while (end < Math.Min(last, start + own.Capacity) && At(points, end) == own)
                    end++;
                MomentPass pass = own.Rent();
                pass.Run(points, start, end - start);
                read(pass, start);
                own.Return(pass);
            }
        });
    }
}
