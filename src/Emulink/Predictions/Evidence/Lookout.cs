using Emulink.Evaluation;

namespace Emulink.Predictions;

/// <summary>
/// Gives the warnings of a prediction to a caller that passes bare numbers, and may do so millions of times. It looks at
/// a sample of the calls, and says each thing once. It is safe to share between threads.
/// </summary>
internal sealed class Lookout(NetworkPredictor predictor, SpanPredictor spans)
{
    /// <summary>A look costs as much as some dozens of calls, so after the first calls it takes one in this many.</summary>
    private const int Rarity = 1009;

    private const int FirstCalls = 64;
    private const int MostPoints = 128;

    private readonly HashSet<string> said = [];
    private long calls;

    /// <summary>Counts a call, and says whether to look at it.</summary>
    public bool IsDue() => Interlocked.Increment(ref calls) is var call && (call <= FirstCalls || call % Rarity == 0);

    /// <summary>Some evenly spaced positions among the points of a call.</summary>
    public static IEnumerable<int> Sample(int count) =>
        Enumerable
            .Range(0, Math.Min(count, MostPoints))
            .Select(k => (int)((long)k * count / Math.Min(count, MostPoints)));

    /// <summary>The new warnings at some points, which are laid out as the span form of a prediction has them.</summary>
    public string[] Look(ReadOnlySpan<double> numbers)
    {
        Points points = spans.Read(numbers);
        PredictOptions options = new()
        {
            Outputs = spans.Names,
            MeanOnly = true,
            Threads = 1,
        };
        Prediction prediction = predictor.Predict(points, options, CancellationToken.None);
        string[] warnings =
        [
            .. prediction.Gaps.FarWarnings(points.Count),
            .. new FailingPoints(prediction.Chances).Warnings(points.Count),
        ];
        lock (said)
            return Array.FindAll(warnings, warning => said.Add(warning.Split("': ")[0]));
    }
}
