using System.Collections.Concurrent;
using Emulink.Numerics;
using Emulink.Programs;

namespace Emulink.Evaluation;

/// <summary>
/// What every question is put to. It runs one program for moments (<see cref="MomentPass"/>), for their derivatives
/// (<see cref="AdjointPass"/>), and for the values of members (<see cref="Sampler"/>, <see cref="NetworkPath"/> and
/// <see cref="Attribution"/>). It is safe to share between threads.
/// </summary>
internal sealed class Evaluator(NetworkProgram program)
{
    /// <summary>A caller that keeps changing its request must not fill the memory.</summary>
    private const int MostQueries = 256;

    private readonly ConcurrentDictionary<(string Lists, MomentRequest Flags), MomentQuery> queries = [];
    private readonly Dependence whenCertain = new(program, []);

    public NetworkProgram Program => program;

    /// <summary>
    /// Whether simulator noise, its own or an earlier model's, reaches an output or, for a category, its probabilities.
    /// </summary>
    public bool IsNoisy(NetworkOutput output) =>
        whenCertain.Has(output.Variable.IsText ? output.Expected : output.Values, Traits.Noisy);

    public MomentQuery Moments(MomentRequest request)
    {
        if (queries.Count > MostQueries)
            queries.Clear();
        string outputs = string.Join('\0', request.Outputs.Select(output => output.Output.Name));
        string uses = string.Join(',', request.ModelInputs.Select(input => input.Use));
        MomentRequest flags = request with { Outputs = [], Uncertain = [], ModelInputs = [] };
        var key = ($"{outputs}\0{uses}\0{string.Join(',', request.Uncertain)}", flags);
        return queries.GetOrAdd(key, _ =>
            request.Uncertain.Length == 0
                ? new(program, whenCertain, request, null)
                : new(program, new(program, request.Uncertain), request, Moments(request with { Uncertain = [] }))
        );
    }

    /// <summary>By output and column, the moments at each point.</summary>
    public ColumnMoments[][] Moments(MomentRequest request, Points points, Workers workers)
    {
        ColumnMoments[][] results =
        [
            .. request.Outputs.Select(output => Array.ConvertAll(output.Values, _ => new ColumnMoments(points.Count))),
        ];
        Moments(request)
            .ForEach(points, workers, (pass, start) =>
            {
                for (int i = 0; i < pass.Count; i++)
                {
                    for (int o = 0; o < results.Length; o++)
                    {
                        Summary summary = pass.Read(request.Outputs[o], i);
                        for (int c = 0; c < results[o].Length; c++)
                            (results[o][c].Mean[start + i], results[o][c].Variance[start + i]) = (
                                summary.Means[c],
                                summary.Variances[c]
                            );
                    }
                }
            });
        return results;
    }

    /// <summary>The same for some outputs by name, at the rows of a table that has the inputs.</summary>
    public ColumnMoments[] Moments(string output, Table table, Workers workers) =>
        Moments(
            new([Array.Find(program.Outputs, one => one.Output.Name == output)!]),
            Points.At(table, program),
            workers
        )[0];

    /// <summary>By register, where some models are called at each point. The other registers have null.</summary>
    public double[]?[] Calls(IReadOnlyList<ModelInput> inputs, Points points, Workers workers, int? imputation = null)
    {
        double[]?[] values = new double[]?[program.Registers];
        foreach (int slot in inputs.SelectMany(input => input.Slots))
            values[slot] = new double[points.Count];
        MomentRequest request = new([]) { ModelInputs = inputs, Imputation = imputation };
        MomentQuery query = Moments(request with { MeanOnly = true });
        query.ForEach(points, workers, (pass, start) =>
        {
            foreach (ModelInput input in inputs)
            {
                for (int cell = 0; cell < input.Slots.Length * pass.Count; cell++)
                {
                    (int feature, int i) = Math.DivRem(cell, pass.Count);
                    values[input.Slots[feature]]![start + i] = pass.Typical(input, feature, i);
                }
            }
        });
        return values;
    }
}
