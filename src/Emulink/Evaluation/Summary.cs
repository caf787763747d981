using System.Runtime.CompilerServices;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>How an output's distribution is found.</summary>
internal enum Form
{
    /// <summary>Its latent values are normal within each group, and its likelihood does the rest.</summary>
    Latent,

    /// <summary>Its coefficients give the moments of its columns, which are sums of many parts and so near to normal.</summary>
    Field,

    /// <summary>It is that of the members' own values.</summary>
    Members,
}

/// <summary>The moments of one output at one point, and the parts of its distribution. Reusable.</summary>
internal sealed class Summary
{
    /// <summary>A number is undefined at a point where under this share of the members give it a value.</summary>
    public const double LeastDefined = 0.25;

    private readonly GroupMoments numbers = new();
    private readonly MomentJacobians jacobians = new();
    private double[] means = [];
    private double[] variances = [];
    private double[] factors = [];
    private double[] factorCovariances = [];
    private MomentPart part = null!;
    private Reading reading;
    private int factorNode;
    private int factorCovarianceNode;

    public NetworkOutput Output { get; private set; } = null!;

    public Form Form { get; private set; }

    /// <summary>By column. Where it is undefined, it is NaN.</summary>
    public ReadOnlySpan<double> Means => means.AsSpan(0, Output.Values.Length);

    public ReadOnlySpan<double> Variances => variances.AsSpan(0, Output.Values.Length);

    /// <summary>On the tape, the first of the means. The variances follow them.</summary>
    public int Node { get; private set; }

    /// <summary>The least share of the members that give one of its columns a value.</summary>
    public double Defined { get; private set; }

    /// <summary>In the latent form, the weight of each group and its latent moments.</summary>
    public GroupMoments Latents { get; } = new();

    public ReadOnlySpan<double> Masses => numbers.Masses;

    /// <summary>Whether the groups' weights are those of their imputations.</summary>
    public bool HasUsualWeights => !reading.IsWeighted && Defined > 1 - 1e-12;

    /// <summary>The means of a field's coefficients.</summary>
    public ReadOnlySpan<double> Factors => factors.AsSpan(0, FactorCount);

    private int FactorCount { get; set; }

    /// <summary>A row of their covariances.</summary>
    public ReadOnlySpan<double> CovariancesOf(int factor) =>
        factorCovariances.AsSpan(factor * FactorCount, FactorCount);

    /// <summary>In the latent form, the likelihood of a group.</summary>
    public Likelihood LikelihoodOf(int group) => Output.Observed[0].Likelihoods[ImputationOf(group)];

    [MethodImpl(Lanes.Hot)]
    public Summary Read(MomentPart from, NetworkOutput output, (Form Form, Traits Traits) how, int point)
    {
        (part, Output, Form, Defined) = (from, output, how.Form, 1);
        reading = from.ReadingAt(point, how.Traits);
        int width = output.Values.Length;
        Arrays.Room(ref means, width);
        Arrays.Room(ref variances, width);
        Node = reading.Frame.Tape?.New(2 * width) ?? 0;
        if (Form == Form.Field)
        {
            ReadField(output);
            return this;
        }

        if (Form == Form.Latent)
            ReadLatents(output.Observed[0], output.Bounds);
        for (int column = 0; column < width; column++)
        {
            if (Form == Form.Members)
                ReadMembers(part.Plan.RegistersOf(output).AsSpan(column, 1), isJoint: false);
            int number = Form == Form.Members ? 0 : column;
            bool isDefined = (number == 0 ? Close() : Defined) >= LeastDefined;
            double mean = means[column] = isDefined ? numbers.Pool(number, Node + column) : double.NaN;
            variances[column] = isDefined
                ? numbers.Pool(number, mean, number, mean, Node + width + column)
                : double.NaN;
        }

        return this;
    }

    /// <summary>Finds the joint moments of some coefficients from the members, as <see cref="Factors"/>.</summary>
    private void Join(ReadOnlySpan<int> registers)
    {
        OpenFactors(registers.Length);
        ReadMembers(registers, isJoint: true);
        PoolFactors(0);
    }

    /// <summary>A field's column before any bounds.</summary>
    [MethodImpl(Lanes.Hot)]
    private (double Mean, double Variance) Unbounded(int column, Span<double> loadings)
    {
        Variables.FieldBasis basis = Output.Fitted.Basis!;
        for (int k = 0; k < loadings.Length; k++)
            loadings[k] = basis.Components[k][column];
        double variance = 0;
        for (int k = 0; k < loadings.Length; k++)
            variance += loadings[k] * Vectors.Dot(loadings, CovariancesOf(k));
        return (basis.Mean[column] + Vectors.Dot(loadings, Factors), Math.Max(0, variance) + basis.LeftOut[column]);
    }

    /// <summary>The same within them.</summary>
    public (double Mean, double Variance) Column(int column)
    {
        (double mean, double variance) = Unbounded(column, stackalloc double[FactorCount]);
        (double within, double spread, _) = Output.Bounds.Of(mean, variance);
        return (within, spread);
    }

    /// <summary>Every member's value of a column, with its weight. Returns how many there are.</summary>
    public int Gather(int column, ref double[] values, ref double[] weights)
    {
        int size = reading.Frame.Members.Size;
        Arrays.Room(ref values, reading.Groups * size);
        Arrays.Room(ref weights, reading.Groups * size).Clear();
        numbers.Open(reading.Groups, 1, isJoint: false, null);
        for (int group = 0; group < reading.Groups; group++)
        {
            numbers.Load(reading, part.Plan.RegistersOf(Output).AsSpan(column, 1), group);
            numbers.Values.CopyTo(values.AsSpan(group * size));
            Vectors.AddScaled(weights.AsSpan(group * size, size), numbers.Masses[group], numbers.Weights);
        }

        return reading.Groups * size;
    }

    /// <summary>
    /// Sets a mixture to a column's distribution before any bounds. That of members is only near, with a normal for each
    /// group.
    /// </summary>
    public Mixture Mix(int column, Mixture mixture)
    {
        mixture.Clear();
        if (Form == Form.Field)
        {
            (double mean, double variance) = Unbounded(column, stackalloc double[FactorCount]);
            mixture.Add(new WarpedNormal(1, mean, Math.Sqrt(variance)));
            return mixture;
        }

        if (Form == Form.Members)
        {
            ReadMembers(part.Plan.RegistersOf(Output).AsSpan(column, 1), isJoint: false);
            numbers.Close();
            mixture.Unresolved = 1.0 / (reading.Groups * reading.Frame.Members.Size);
        }

        Span<double> centres = stackalloc double[Latents.Width];
        Span<double> spreads = stackalloc double[Latents.Width];
        for (int group = 0; group < reading.Groups; group++)
        {
            for (int k = 0; k < centres.Length && Form == Form.Latent; k++)
                (centres[k], spreads[k]) = (Latents.Mean(k, group), Latents.Variance(k, group));
            if (Masses[group] > 0 && Form == Form.Latent)
                LikelihoodOf(group).AddTo(mixture, Masses[group], new(centres, spreads));
            else if (Masses[group] > 0)
                mixture.Add(
                    new WarpedNormal(Masses[group], numbers.Mean(0, group), Math.Sqrt(numbers.Variance(0, group)))
                );
        }

        return mixture;
    }

    private int ImputationOf(int group) => reading.Ensemble.Imputation(reading.GroupOf(group), 0);

    private double Close()
    {
        double defined = numbers.Close();
        Defined = Math.Min(Defined, defined);
        return defined;
    }

    private void ReadMembers(ReadOnlySpan<int> registers, bool isJoint)
    {
        numbers.Open(reading.Groups, registers.Length, isJoint, reading.Frame.Tape);
        for (int group = 0; group < reading.Groups; group++)
            numbers.Load(reading, registers, group);
    }

    [MethodImpl(Lanes.Hot)]
    private void ReadLatents(Observe op, Censor bounds)
    {
        Tape? tape = reading.Frame.Tape;
        int groups = reading.Groups;
        Latents.Open(groups, op.Inputs.Length, isJoint: false, tape);
        numbers.Open(groups, op.Outputs.Length, isJoint: false, tape);
        Span<double> centres = stackalloc double[op.Inputs.Length];
        Span<double> spreads = stackalloc double[op.Inputs.Length];
        Span<double> mean = stackalloc double[op.Outputs.Length];
        Span<double> variance = stackalloc double[op.Outputs.Length];
        for (int group = 0; group < groups; group++)
        {
            int imputation = ImputationOf(group);
            Likelihood likelihood = op.Likelihoods[imputation];
            int count = likelihood.Latents;
            part.LoadLatents(reading, op, count, imputation, group, Latents);
            numbers.CopyMass(Latents, group);
            if (!(numbers.Masses[group] > 0))
                continue;
            for (int k = 0; k < count; k++)
                (centres[k], spreads[k]) = (Latents.Mean(k, group), Latents.Variance(k, group));
            Normals given = new(centres[..count], spreads[..count]);
            likelihood.Moments(given, reading.Ensemble.Cases.AveragesNoise, mean, variance);
            if (tape is not null)
                likelihood.Differentiate(given, jacobians.Reset(mean.Length, count));
            if (!bounds.IsNone)
                Censor(likelihood, bounds, centres[..count], spreads[..count], ref mean[0], ref variance[0]);
            for (int o = 0; o < mean.Length; o++)
            {
                (numbers.Mean(o, group), numbers.Variance(o, group)) = (mean[o], variance[o]);
                for (int k = 0; k < count && tape is not null; k++)
                    tape.Add(numbers.Nodes(o, group), Latents.Nodes(k, group), jacobians[o, k]);
            }
        }
    }

    private void Censor(
        Likelihood likelihood,
        Censor bounds,
        Span<double> centres,
        Span<double> spreads,
        ref double mean,
        ref double variance
    )
    {
        var warped = likelihood is DeterministicLikelihood { Scale: > 0 } units
            ? bounds.Of(units, centres[0], spreads[0])
            : null;
        (mean, variance, MomentJacobian jacobian) = warped ?? bounds.Of(mean, variance);
        for (int k = 0; k < centres.Length && reading.Frame.Tape is not null; k++)
            jacobians[0, k] = warped is null ? jacobians[0, k].Then(jacobian) : jacobian;
    }

    private void OpenFactors(int count)
    {
        FactorCount = count;
        Arrays.Room(ref factors, count);
        Arrays.Room(ref factorCovariances, count * count).Clear();
        factorNode = reading.Frame.Tape?.New(count) ?? 0;
        factorCovarianceNode = reading.Frame.Tape?.New(count * count) ?? 0;
    }

    /// <summary>
    /// Pools the numbers that were just read into the factors from this one on. The tape has only the lower triangle.
    /// </summary>
    private void PoolFactors(int first)
    {
        bool isDefined = Close() >= LeastDefined;
        for (int k = 0; k < numbers.Width; k++)
        {
            int row = first + k;
            factors[row] = isDefined ? numbers.Pool(k, factorNode + row) : double.NaN;
            for (int l = 0, column = first; l <= k; l++, column++)
            {
                int cell = (row * FactorCount) + column;
                factorCovariances[cell] = numbers.Pool(
                    k,
                    factors[row],
                    l,
                    factors[column],
                    factorCovarianceNode + cell
                );
                factorCovariances[(column * FactorCount) + row] = factorCovariances[cell];
            }
        }
    }

    [MethodImpl(Lanes.Hot)]
    private void ReadField(NetworkOutput output)
    {
        if (part.Plan.JointCoefficientsOf(output) is { } registers)
            Join(registers);
        else
            OpenFactors(output.Observed.Length);
        for (int k = 0; k < FactorCount && part.Plan.JointCoefficientsOf(output) is null; k++)
        {
            if (reading.Variances is null)
                ReadLatents(output.Observed[k], Likelihoods.Censor.None);
            else
                ReadMembers(output.Observed[k].Outputs, isJoint: false);
            PoolFactors(k);
        }

        Span<double> loadings = stackalloc double[FactorCount];
        for (int column = 0, width = output.Values.Length; column < width && part.Plan.Request.WithColumns; column++)
        {
            (double mean, double variance) = Unbounded(column, loadings);
            (means[column], variances[column], MomentJacobian jacobian) = double.IsNaN(mean)
                ? (mean, mean, default)
                : output.Bounds.Of(mean, variance);
            if (reading.Frame.Tape is not { } tape)
                continue;
            int node = tape.New(2);
            loadings.CopyTo(tape.Gather(node, factorNode, loadings.Length));
            Span<double> partials = tape.Gather(node + 1, factorCovarianceNode, loadings.Length * loadings.Length);
            for (int cell = 0; cell < partials.Length; cell++)
            {
                (int k, int l) = Math.DivRem(cell, loadings.Length);
                partials[cell] = (k == l ? 1 : 2) * loadings[k] * loadings[l];
            }

            tape.Add((Node + column, Node + width + column), (node, node + 1), jacobian);
        }
    }
}
