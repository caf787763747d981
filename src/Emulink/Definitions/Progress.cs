namespace Emulink;

/// <summary>How far a long call has come. It may be reported from any thread, but never from two at once.</summary>
public sealed record Progress
{
    internal Progress(string stage, double fraction)
    {
        Stage = stage;
        Fraction = fraction;
    }

    /// <summary>What is being done, in words for a user.</summary>
    public string Stage { get; }

    /// <summary>The share that is done, from 0 to 1.</summary>
    public double Fraction { get; }
}

/// <summary>Adds up the shares that parallel work reports, and passes on each further hundredth.</summary>
internal sealed class ProgressMeter(IProgress<Progress>? progress, string stage)
{
    private readonly Lock gate = new();
    private double done,
        reported = -1;

    public static Action<double> Part(Action<double> whole, double share) => amount => whole(amount * share);

    public void Advance(double share)
    {
        if (progress is null)
            return;
        lock (gate)
        {
            done = Math.Min(1, done + share);
            if (done - reported >= 0.01 || (done > 1 - 1e-9 && reported < 1))
                progress.Report(new(stage, reported = done > 1 - 1e-9 ? 1 : done));
        }
    }
}
