using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>Everything that fitting one output needs apart from its runs.</summary>
internal sealed record FitContext(FitOptions Options, Rng Random, Workers Workers, Action<double> Advance)
{
    /// <summary>For a part of the work, with random numbers of its own and a share of the progress.</summary>
    public FitContext Part(long label, double share) =>
        this with
        {
            Random = Random.Branch(label),
            Advance = ProgressMeter.Part(Advance, share),
        };
}
