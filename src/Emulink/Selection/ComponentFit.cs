using Emulink.Likelihoods;
using Emulink.Networks;
using Emulink.Numerics;

namespace Emulink.Selection;

/// <summary>The emulator of one number or class, and what it was chosen from.</summary>
internal sealed record ComponentFit(
    Component Component,
    CandidateReport[] Reports,
    string ChosenBy,
    Candidate[] Candidates
)
{
    /// <summary>Whether it is a deep GP that collapsed in every training.</summary>
    public bool HasCollapsed { get; init; }

    public static ComponentFit Of(Candidate only, string chosenBy = "") =>
        new(only.Component, [new(only.Name, 1, double.NaN, only.Trace, only.Restarts)], chosenBy, [only])
        {
            HasCollapsed = only.HasCollapsed,
        };

    public static ComponentFit Constant(Likelihood likelihood) =>
        new(new([new(likelihood, [])]), [new("a constant", 1, double.NaN, [], 0)], "", []);

    /// <summary>The same GPs of a smooth number, read otherwise. The change is also given each one's position.</summary>
    public ComponentFit With(Func<DeterministicLikelihood, int, DeterministicLikelihood> change)
    {
        Imputation Changed(Imputation one, int k) =>
            one with
            {
                Likelihood = change((DeterministicLikelihood)one.Likelihood, k),
            };
        return this with { Component = new([.. Component.Imputations.Select(Changed)], Component.Weights) };
    }

    /// <summary>
    /// Imputations of equal weight, in random order, so that in a network one model's candidate does not always meet
    /// another's.
    /// </summary>
    public static Component Shuffle(Imputation[] imputations, Rng random) =>
        new(imputations.At(random.Permutation(imputations.Length)));
}
