using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>What is asked of the moments.</summary>
/// <param name="Outputs">The outputs that will be read.</param>
internal sealed record MomentRequest(IReadOnlyList<NetworkOutput> Outputs)
{
    /// <summary>The input registers that have a variance.</summary>
    public int[] Uncertain { get; init; } = [];

    /// <summary>The model inputs whose typical values will be read.</summary>
    public IReadOnlyList<ModelInput> ModelInputs { get; init; } = [];

    public bool MeanOnly { get; init; }

    /// <summary>Whether to average out the simulators' noise, so that the variances are the emulators' alone.</summary>
    public bool AveragesNoise { get; init; }

    /// <summary>Whether to use the paper's closed form, where the network has one.</summary>
    public bool IsIndependent { get; init; }

    /// <summary>Whether members follow each regressor's tangent however wide they are, which is quicker and rougher.</summary>
    public bool IsLinearised { get; init; }

    /// <summary>One imputation to use alone.</summary>
    public int? Imputation { get; init; }

    /// <summary>Whether a field's columns are wanted, and not only its coefficients.</summary>
    public bool WithColumns { get; init; } = true;
}

/// <summary>How a request is met in one part of a network: its members, what they run, and how each output is read.</summary>
internal sealed class MomentPlan
{
    /// <summary>The most points in a batch: enough to use each factor many times while it is in the cache.</summary>
    public const int MostPoints = 96;

    /// <summary>Each column takes a register and a sort, so a wider field is taken as normal whatever feeds it.</summary>
    private const int MostShapedColumns = 256;

    /// <summary>The most numbers in the registers of one point.</summary>
    private const int MostCells = 4_000_000;

    /// <summary>The lanes that a batch of points aims at, which keeps it in the second cache.</summary>
    private const int UsualLanes = 8192;

    private readonly Dictionary<NetworkOutput, (Form Form, Traits Traits)> forms = [];
    private readonly Dictionary<NetworkOutput, int[]?> joint = [];

    public MomentPlan(NetworkProgram program, Dependence dependence, MomentRequest request, int part)
    {
        (Program, Dependence, Request) = (program, dependence, request);
        NetworkOutput[] all = Array.FindAll(program.Outputs, output => output.Part == part);
        NetworkOutput[] wanted = [.. request.Outputs.Where(output => output.Part == part)];
        IsClosedForm =
            request.IsIndependent && ClosedFormPass.Suits(program.For(all.SelectMany(output => output.Factors)));
        foreach (NetworkOutput output in all)
        {
            int[] features = output.Observed.SelectMany(op => op.Latents).FirstOrDefault()?.Features ?? [];
            Form form = FormOf(output, dependence.Of(features));
            forms[output] = (form, dependence.Of(form == Form.Members ? RegistersOf(output) : features));
            joint[output] =
                form == Form.Field && !IsClosedForm && ErrTogether(output, features)
                    ? Array.ConvertAll(output.Observed, op => op.Output)
                    : null;
        }

        Drawn = IsClosedForm ? new([], []) : program.For(wanted.SelectMany(ReadFromMembers), dependence.ReadsMembers);
        Centre = program.For([
            .. wanted.SelectMany(ReadFromCentres),
            .. request.ModelInputs.Where(input => input.Part == part).SelectMany(input => input.Slots),
        ]);
        HashSet<Op> drawn = [.. Drawn.Ops];
        IsDrawn = Array.ConvertAll(Centre.Ops, drawn.Contains);
        IsCallDrawn = new bool[program.Calls];
        foreach (Regress op in Op.Flatten(Drawn.Ops).OfType<Regress>())
            IsCallDrawn[op.Id] = true;

        // The members suit all the outputs, so that no answer depends on which are asked for.
        Schedule whole = program.For(all.SelectMany(ReadFromMembers), dependence.ReadsMembers);
        Ensemble = Choose(part, whole, all.Any(output => forms[output].Form == Form.Members));
        long lanes = Ensemble.Groups * (Drawn.Ops.Length > 0 ? Ensemble.Size : 1L);
        Capacity = (int)
            Math.Clamp(Math.Min(UsualLanes, MostCells / 4 / (Registers(Centre) + 1)) / lanes / 3 * 3, 1, MostPoints);
    }

    public NetworkProgram Program { get; }

    public Dependence Dependence { get; }

    public MomentRequest Request { get; }

    public bool IsClosedForm { get; }

    /// <summary>What the centres run.</summary>
    public Schedule Centre { get; }

    /// <summary>Those of its operations that the members run too.</summary>
    public Schedule Drawn { get; }

    /// <summary>By position in <see cref="Centre"/>, whether an operation is among them.</summary>
    public bool[] IsDrawn { get; }

    /// <summary>The same by call.</summary>
    public bool[] IsCallDrawn { get; }

    public Ensemble Ensemble { get; }

    /// <summary>The most points at once.</summary>
    public int Capacity { get; }

    public (Form Form, Traits Traits) FormOf(NetworkOutput output) => forms[output];

    /// <summary>The registers of an output that is read from its members. A class is read as its probability.</summary>
    public int[] RegistersOf(NetworkOutput output) =>
        Request.AveragesNoise || output.Variable.IsText ? output.Expected : output.Values;

    /// <summary>A field's coefficients, if they err together.</summary>
    public int[]? JointCoefficientsOf(NetworkOutput output) => joint[output];

    private static int Registers(Schedule schedule) =>
        schedule.Inputs.Length + schedule.Ops.Sum(op => op.Outputs.Length);

    private static bool IsFormula(Op op) => op is Elementwise { Operator.Name: "finite" };

    private Form FormOf(NetworkOutput output, Traits fed)
    {
        bool isShaped = (fed & Traits.Shaped) != 0;
        bool isNoisy = (fed & Traits.Noisy) != 0;
        if (output.Fitted.Basis is not null)
            return
                (isShaped || isNoisy)
                && !IsClosedForm
                && Request.WithColumns
                && output.Values.Length <= MostShapedColumns
                ? Form.Members
                : Form.Field;
        if (output.Observed.Length == 0 || (isNoisy && Request.AveragesNoise))
            return Form.Members;
        return output.Observed[0].Likelihoods[0] switch
        {
            _ when IsClosedForm => Form.Latent,
            CountLikelihood => Form.Latent,

            // Its several latent values would move together.
            CategoricalLikelihood { Classes: > 2 } when (fed & Traits.Uncertain) != 0 => Form.Members,
            _ => isShaped ? Form.Members : Form.Latent,
        };
    }

    /// <summary>Coefficients err together through their inputs, or through a hidden layer that they share.</summary>
    private bool ErrTogether(NetworkOutput field, int[] features) =>
        Dependence.Has(features, Traits.Uncertain | Traits.Noisy)
        || field
            .Observed.SelectMany(op => op.Latents.SelectMany(latent => latent.Inputs).Except(features))
            .CountBy(hidden => hidden)
            .Any(pair => pair.Value > 1);

    private IEnumerable<int> ReadFromCentres(NetworkOutput output) =>
        forms[output].Form == Form.Members ? RegistersOf(output)
        : joint[output] is not null || IsClosedForm ? output.Observed.SelectMany(op => op.Outputs)
        : output.Observed.SelectMany(op => op.Inputs);

    private IEnumerable<int> ReadFromMembers(NetworkOutput output) =>
        forms[output].Form == Form.Members || joint[output] is not null
            ? ReadFromCentres(output)
            : output
                .Observed.Where(op =>
                    op.Latents.Any(latent => Dependence.Has(latent.Inputs, Traits.Uncertain | Traits.Noisy))
                )
                .SelectMany(op => op.Inputs);

    /// <summary>
    /// A pair of members for each source makes the linear part exact. Beyond that, a formula needs members enough to
    /// follow it, and one with a kink or a jump needs them in the tails. So does the probability of a rare case.
    /// </summary>
    private Ensemble Choose(int part, Schedule schedule, bool readsMembers)
    {
        Op[] ops = [.. Op.Flatten(schedule.Ops)];
        Cases cases = IsClosedForm
            ? new(Centre.Ops.Where(op => op.Outputs.Length > 1), Request.AveragesNoise, replicates: 1)
            : new(schedule.Ops, Request.AveragesNoise);
        Source[] sources =
        [
            .. schedule.Inputs.Intersect(Request.Uncertain).Select(slot => Program.Sources[slot]),
            .. ops.Where(op => op is not Observe { Cases: > 1, Outputs.Length: > 1 })
                .Select(op => op.Source)
                .OfType<Source>()
                .Distinct()
                .Where(source => source.Kind != SourceKind.Noise || !Request.AveragesNoise),
            .. ops.OfType<Regress>().Where(op => op.Function.IsAnchored).Select(op => op.Function.Anchors).Distinct(),
        ];
        Pairing own = Program.Parts[part];
        (int[] imputations, double[] weights) = Request.Imputation is { } only
            ? ([only], [1.0])
            : (Array.ConvertAll(own.Levels, Program.Imputations.At), own.Weights);
        bool isWhole = Request.Imputation is null && !Request.AveragesNoise;
        bool hasFormula = isWhole && ops.Any(IsFormula);

        // What is left where errors nearly cancel is far from linear, and few imputations do not average out.
        bool cancels = cases.Count == 1 && ops.OfType<Regress>().Any(op => Dependence.IsCalledTwice(op.Function));
        int total =
            !isWhole ? (cases.AreWeighted && !Request.AveragesNoise ? 256 : 32)
            : hasFormula && ops.Any(op => op is Elementwise { Operator.IsSharp: true }) ? 2048
            : hasFormula || readsMembers || cases.Count > 1 ? 512
            : 256;
        int least =
            !cancels ? 16
            : imputations.Length < 10 ? 128
            : 32;

        // The cases share their members' normals, so they count as more members only in part.
        int shared = Math.Max(1, cases.Count / 4);
        int size = Math.Max(
            Math.Max(least, Math.Min(2 * sources.Sum(source => source.Count), 64)),
            total / imputations.Length / shared
        );
        size = Math.Min(size, MostCells / (imputations.Length * cases.Count * (Registers(schedule) + 1)));
        size = Math.Max(16, Panels.Pad(size));
        Aims aims = (hasFormula ? Aims.Tails : 0) | (cancels ? Aims.Products : 0);
        return new(imputations, weights, cases, size, IsClosedForm ? [] : sources, aims, Request.Imputation ?? 0);
    }
}
