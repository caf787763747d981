using Emulink.Graph;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink;

/// <summary>
/// How the predicted means and standard deviations change with the network's numeric inputs, in the user's units.
/// </summary>
public sealed class Gradients
{
    // By output, input and point.
    private readonly double[][][] means,
        sds;

    internal Gradients(Plan plan, Points points, Workers workers)
    {
        (string Name, int Slot)[] inputs =
        [
            .. plan
                .Inputs.Where(networkInput => !networkInput.Input.Variable.IsText)
                .SelectMany(input => input.Numbers),
        ];
        (NetworkOutput NetworkOutput, int Column)[] outputs =
        [
            .. plan.Outputs.SelectMany(networkOutput =>
                networkOutput.Columns.Select((_, column) => (networkOutput, column))
            ),
        ];
        long cells = (long)inputs.Length * Math.Max(2L * points.Count * outputs.Length, plan.Slots);
        Guard.That(
            cells <= Limits.Cells,
            $"These gradients take {cells:N0} numbers, and the limit is {Limits.Cells:N0}. "
                + $"Ask for fewer points at a time."
        );
        Inputs = [.. inputs.Select(input => input.Name)];
        Names = [.. plan.Outputs.SelectMany(networkOutput => networkOutput.Columns)];
        double[][][] Room() => Array.ConvertAll(outputs, _ => Array.ConvertAll(inputs, _ => new double[points.Count]));
        means = Room();
        sds = Room();
        int[] results = [.. plan.Outputs.SelectMany(output => output.Pooled)];
        LinkedSchedule linked = plan.Link(
            [],
            results,
            Arrays.Indices(plan.InputSlots).Where(slot => points.Variances[slot] is not null),
            Shortcuts.Off
        );
        if (!linked.IsClosedForm)
        {
            foreach ((int k, (_, int slot)) in inputs.Index())
                ByDifferences(plan, linked, points, workers, k, slot);
            return;
        }

        double[][] moves =
        [
            .. Enumerable
                .Range(0, plan.InputSlots)
                .Select(slot => Array.ConvertAll(inputs, input => input.Slot == slot ? 1.0 : 0)),
        ];
        Schedule schedule = ForwardDerivatives.ScheduleOf(plan);
        workers.For(points.Count, point => points
                .At([point])
                .InBatches(plan, workers, (batch, _) =>
                {
                    schedule.Run(batch);
                    ForwardDerivatives derivatives = new(plan, schedule, batch, 0, moves);
                    for (int o = 0; o < outputs.Length; o++)
                    {
                        (double[] mean, double[] sd) = derivatives.Of(outputs[o].NetworkOutput, outputs[o].Column);
                        for (int k = 0; k < inputs.Length; k++)
                        {
                            means[o][k][point] = mean[k];
                            sds[o][k][point] = sd[k];
                        }
                    }
                }));
    }

    /// <summary>The inputs that are numbers, and the columns of those that are fields.</summary>
    public IReadOnlyList<string> Inputs { get; }

    /// <summary>The numbers that are predicted, as in <see cref="Prediction.Names"/>.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>At each point, the derivative of a mean by an input.</summary>
    public IReadOnlyList<double> Mean(string name, string input) => Find(means, name, input).AsReadOnly();

    /// <summary>At each point, the derivative of a standard deviation, simulator noise included, by an input.</summary>
    public IReadOnlyList<double> Sd(string name, string input) => Find(sds, name, input).AsReadOnly();

    /// <summary>
    /// The derivatives of the means or of the standard deviations at one point, by name and then by input.
    /// </summary>
    internal double[][] Jacobian(bool ofSd, int point) =>
        Array.ConvertAll(ofSd ? sds : means, byInput => Array.ConvertAll(byInput, byPoint => byPoint[point]));

    private static int Position(IReadOnlyList<string> known, string name, string what)
    {
        int position = known.TakeWhile(other => other != name).Count();
        Guard.That(position < known.Count, $"'{name}' is not {what}. {Spelling.Suggest(name, known)}");
        return position;
    }

    /// <summary>
    /// Covariances rest on slopes, whose own derivatives no step has. So these are central differences of the fourth
    /// order.
    /// </summary>
    private void ByDifferences(Plan plan, LinkedSchedule schedule, Points points, Workers workers, int input, int slot)
    {
        // Rounding in a variance and the differences' own error are both near a millionth at this share of the range.
        const double Share = 1e-3;
        Input moved = plan.Inputs.Last(one => one.Slot <= slot).Input;
        double step =
            Share
            * (
                moved.High - moved.Low is > 0 and double range
                    ? range
                    : Math.Max(points.Means[slot].DefaultIfEmpty().Max(Math.Abs), 1e-6)
            );
        foreach ((int offset, double weight) in ((int, double)[])[(-2, 1), (-1, -8), (1, 8), (2, -1)])
        {
            Points shifted = points with
            {
                Means =
                [
                    .. points.Means.Select(
                        (column, s) => s == slot ? Array.ConvertAll(column, x => x + (offset * step)) : column
                    ),
                ],
            };
            shifted.InBatches(plan, workers, (batch, start) =>
            {
                schedule.Run(batch);
                foreach (
                    (int o, (NetworkOutput output, int column)) in plan
                        .Outputs.SelectMany(one => one.Columns.Select((_, c) => (one, c)))
                        .Index()
                )
                {
                    for (int i = 0; i < batch.Count; i++)
                    {
                        (double mean, double variance) = output.Read(batch, output.Pooled, column, i);
                        means[o][input][start + i] += weight * mean / (12 * step);
                        sds[o][input][start + i] += weight * Math.Sqrt(variance) / (12 * step);
                    }
                }
            });
        }
    }

    private double[] Find(double[][][] all, string name, string input) =>
        all[Position(Names, Guard.NotNull(name), "a number that is predicted")][
            Position(Inputs, Guard.NotNull(input), "a numeric input")
        ];
}
