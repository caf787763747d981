using Emulink.Evaluation;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>How well points agree with all the observations.</summary>
internal sealed class ObservationLikelihood
{
    /// <summary>Stands for a likelihood of 0, so that differences stay numbers.</summary>
    private const double Hopeless = -1e200;

    private readonly Evaluator evaluator;
    private readonly Observed[] observed;
    private readonly Observed[][] byCondition;
    private readonly Workers workers;

    public ObservationLikelihood(
        Emulator emulator,
        Table observations,
        Workers workers,
        Action<string> warn,
        Table? fixedInputs = null
    )
    {
        evaluator = emulator.Evaluator;
        Conditions = new(emulator, observations, fixedInputs);
        Observed[] together = ObservationTable.Read(emulator, observations, warn);
        byCondition =
            Conditions.Groups.Length == 1
                ? [together]
                : Array.ConvertAll(Conditions.Groups, rows =>
                    ObservationTable.Read(emulator, observations.Rows(rows), warn)
                );
        observed = [.. byCondition.SelectMany(group => group)];
        this.workers = workers;
    }

    public Conditions Conditions { get; }

    /// <summary>The outputs that are observed.</summary>
    public string[] Outputs => [.. observed.Select(one => one.NetworkOutput.Output.Name).Distinct()];

    /// <summary>The weight of each imputation.</summary>
    public double[] Imputations => evaluator.Program.Imputations.Weights;

    /// <summary>
    /// Three standard deviations, or more where so many observations are compared that the true inputs would pass that
    /// over 5% of the time.
    /// </summary>
    public double UsualCutoff => Math.Max(3, -Statistics.NormalQuantile(0.025 / observed.Sum(one => one.Comparisons)));

    /// <summary>Each point under an imputation of its own.</summary>
    public double[] LogLikelihood(Points points, int[] imputations, bool isLinearised = false)
    {
        double[] results = new double[points.Count];
        int[][] groups =
        [
            .. Enumerable.Range(0, points.Count).GroupBy(i => imputations[i]).Select(group => group.ToArray()),
        ];
        workers.For(groups.Length, g =>
        {
            int[] rows = groups[g];

            // A constant says nothing about the inputs, and a wide miss of one would be so large a term that the others
            // were lost in rounding.
            Visit(points.At(rows), imputations[rows[0]], isLinearised, (one, pass, noiseFree, i, row) =>
            {
                double sum =
                    results[rows[row]]
                    + (one.NetworkOutput.Fitted.IsConstant ? 0 : one.LogLikelihood(pass, noiseFree, i));
                results[rows[row]] = sum > Hopeless ? sum : Hopeless;
            });
        });
        return results;
    }

    /// <summary>At each point, the largest implausibility and the output that has it.</summary>
    public (double Value, string Output)[] Implausibility(Points points)
    {
        (double, string)[] results = [.. Enumerable.Repeat((-1.0, Outputs[0]), points.Count)];
        Visit(points, null, isLinearised: false, (one, pass, noiseFree, i, row) =>
        {
            if (one.Implausibility(pass, noiseFree, i) is var gap && gap > results[row].Item1)
                results[row] = (gap, one.NetworkOutput.Output.Name);
        });
        return results;
    }

    /// <summary>Shows each observation the moments under its conditions at each point, with its position and its row.</summary>
    private void Visit(
        Points points,
        int? imputation,
        bool isLinearised,
        Action<Observed, MomentPass, MomentPass, int, int> body
    )
    {
        foreach ((int group, Observed[] own) in byCondition.Index())
        {
            Points imposed = Conditions.Impose(points, group);
            MomentRequest request = new([.. own.Select(one => one.NetworkOutput).Distinct()])
            {
                Imputation = imputation,
                IsLinearised = isLinearised,
                WithColumns = false,
            };
            MomentQuery? averaged = own.Any(one => one.NeedsNoiseFree)
                ? evaluator.Moments(request with { AveragesNoise = true })
                : null;
            evaluator
                .Moments(request)
                .ForEach(imposed, workers, (pass, start) =>
                {
                    MomentPass noiseFree = averaged?.Rent() ?? pass;
                    if (averaged is not null)
                        noiseFree.Run(imposed, start, pass.Count);
                    for (int cell = 0; cell < own.Length * pass.Count; cell++)
                        body(own[cell % own.Length], pass, noiseFree, cell / own.Length, start + (cell / own.Length));
                    averaged?.Return(noiseFree);
                });
        }
    }
}
