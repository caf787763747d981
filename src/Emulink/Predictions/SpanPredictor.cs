using System.Runtime.CompilerServices;
using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Programs;
using Emulink.Variables;

namespace Emulink.Predictions;

/// <summary>The moments of some outputs at bare numbers, into the caller's memory. It is safe to share between threads.</summary>
internal sealed class SpanPredictor(Evaluator evaluator, NetworkOutput[] outputs)
{
    private readonly Lazy<MomentQuery> means = new(() => evaluator.Moments(new(outputs) { MeanOnly = true }));
    private readonly Lazy<MomentQuery> moments = new(() => evaluator.Moments(new(outputs)));
    private readonly ScratchPool<Points> batches = new(() =>
        new(Arrays.Zeros(evaluator.Program.InputSlots, MomentPlan.MostPoints))
    );
    private readonly int pointWidth = evaluator.Program.Inputs.Sum(input => input.Cells);
    private readonly int resultWidth = outputs.Sum(output => output.Values.Length);

    public string[] Names => Array.ConvertAll(outputs, output => output.Output.Name);

    /// <summary>Some points as columns.</summary>
    public Points Read(ReadOnlySpan<double> points)
    {
        Points columns = new(Arrays.Zeros(evaluator.Program.InputSlots, points.Length / Math.Max(1, pointWidth)));
        for (int i = 0; i < columns.Count; i++)
            Load(points.Slice(i * pointWidth, pointWidth), columns, i);
        return columns;
    }

    /// <inheritdoc cref="Emulator.Predict(ReadOnlySpan{double}, Span{double}, Span{double})"/>
    [MethodImpl(Lanes.Hot)]
    public void Predict(ReadOnlySpan<double> points, Span<double> mean, Span<double> variance)
    {
        int count = pointWidth > 0 ? points.Length / pointWidth : mean.Length / resultWidth;
        Guard.That(
            points.Length == count * pointWidth,
            $"A point has {pointWidth} numbers, but {points.Length} were given."
        );
        Guard.That(
            mean.Length == (long)count * resultWidth && (variance.IsEmpty || variance.Length == mean.Length),
            $"{count} points give {(long)count * resultWidth} means, and as many variances, but there is "
                + $"room for {mean.Length} and {variance.Length}."
        );
        MomentQuery query = (variance.IsEmpty ? means : moments).Value;
        MomentPass pass = query.Rent();
        Points batch = batches.Rent();
        for (int start = 0, cell = 0; start < count; start += query.Capacity)
        {
            int size = Math.Min(query.Capacity, count - start);
            for (int i = 0; i < size; i++)
                Load(points.Slice((start + i) * pointWidth, pointWidth), batch, i);
            pass.Run(batch, 0, size);
            for (int i = 0; i < size; i++)
            {
                foreach (NetworkOutput output in outputs)
                {
                    Summary summary = pass.Read(output, i);
                    summary.Means.CopyTo(mean[cell..]);
                    if (!variance.IsEmpty)
                        summary.Variances.CopyTo(variance[cell..]);
                    cell += output.Values.Length;
                }
            }
        }

        batches.Return(batch);
        query.Return(pass);
    }

    [MethodImpl(Lanes.Hot)]
    private void Load(ReadOnlySpan<double> point, Points batch, int row)
    {
        Span<double> numbers = stackalloc double[Limits.Classes];
        foreach (NetworkInput input in evaluator.Program.Inputs)
        {
            // A field's cells go through one by one, so that its width does not matter.
            for (int cell = 0, each = input.Width / input.Cells; cell < input.Cells; cell++, point = point[1..])
            {
                input.Input.Variable.Read(point[..1], input.Input, numbers[..each]);
                for (int k = 0; k < each; k++)
                    batch.Means[input.Slot + cell + k][row] = numbers[k];
            }
        }
    }
}
