using Emulink.Evaluation;
using Emulink.Numerics;

namespace Emulink.Analysis;

/// <summary>
/// Runs <see cref="SmcSampler"/> on a network and its observations until the chains agree, and says what came of it.
/// </summary>
internal static class Calibrator
{
    private const int FewestParticles = 2048,
        MostRounds = 8,
        CheckedDraws = 512;
    private const double Converged = 1.01,
        Doubtful = 1.05;

    public static Calibration Run(
        Emulator emulator,
        Table observations,
        CalibrateOptions options,
        ProgressMeter meter,
        CancellationToken cancellation
    )
    {
        Workers workers = new(options.Threads, cancellation);
        Rng random = new(options.Seed);
        List<string> warnings = [];
        ObservationLikelihood likelihood = new(emulator, observations, workers, warnings.Add, options.Fixed);
        InputSpace space = new(emulator, likelihood.Conditions.Fixed, varied: likelihood.Conditions.Varied);
        (string Name, int Slot)[] unknowns = [.. space.Free.SelectMany(input => input.Numbers)];
        int perChain = ((Math.Max(options.Draws, FewestParticles) - 1) / SmcSampler.Chains) + 1;
        Guard.That(
            (long)options.Draws * emulator.Program.InputSlots <= Limits.Cells,
            $"{options.Draws:N0} draws of so many inputs are too many to hold. Ask for fewer draws."
        );
        double[][] start =
        [
            .. Enumerable
                .Range(0, SmcSampler.Chains)
                .SelectMany(chain => space.Spread(perChain, random.Branch(-1 - chain))),
        ];
        Func<double[][], int[], double[]> Likelihood(bool isLinearised) =>
            (rows, imputations) => likelihood.LogLikelihood(space.At(rows), imputations, isLinearised);
        Convergence[] Check(Points rows) =>
            workers.Map(unknowns.Length, k => Convergence.Of(rows.Means[unknowns[k].Slot], SmcSampler.Chains));
        SmcSampler Sample(bool isLinearised, Action<double> advance)
        {
            SmcSampler own = new(start, likelihood.Imputations, Likelihood(isLinearised), random.Branch(0), workers);
            own.Temper(ProgressMeter.Part(advance, 0.6));
            for (int round = 0; round < MostRounds; round++)
            {
                own.Mix();
                advance(0.4 / MostRounds);
                if (!Check(space.At(own.Rows)).Any(one => one.RHat > Converged))
                    break;
            }

            return own;
        }

        // Tangents at the links are several times quicker, and nearly always give the same posterior.
        SmcSampler sampler = Sample(isLinearised: true, ProgressMeter.Part(meter.Advance, 0.8));
        if (!sampler.AgreesWith(Likelihood(isLinearised: false)))
            sampler = Sample(isLinearised: false, ProgressMeter.Part(meter.Advance, 0.2));
        Points all = space.At(sampler.Rows);
        Convergence[] convergence = Check(all);
        int[] order = random.Permutation(all.Count);
        Points draws = all.At(order[..options.Draws]);
        Points few = all.At(order[..CheckedDraws]);
        if (
            unknowns.Where((_, k) => convergence[k].RHat > Doubtful).Select(unknown => unknown.Name).ToArray() is
            { Length: > 0 } unconverged
        )
            warnings.Add(
                Invariant(
                    $"The chains disagree about {Spelling.List(unconverged)} (R-hat up to "
                        + $"{convergence.Max(one => one.RHat):F2}), so these draws cannot be trusted. "
                        + $"Ask for more draws, fix some inputs, or check that no sd is too small."
                )
            );
        if (likelihood.Implausibility(few).MinBy(gap => gap.Value) is var best && best.Value > likelihood.UsualCutoff)
            warnings.Add(
                Invariant(
                    $"Even the best draws miss '{best.Output}' by {best.Value:G3} standard deviations, so "
                        + $"they are only the least bad inputs. {HistoryMatcher.Mend}"
                )
            );
        warnings.AddRange(Extrapolation.Warnings(emulator, few, options, cancellation));
        meter.Advance(1);
        return new(
            likelihood.Conditions.Without(space.ToTable(draws)),
            new OrderedDictionary<string, Posterior>(
                unknowns.Select(
                    (unknown, k) =>
                        KeyValuePair.Create(
                            unknown.Name,
                            new Posterior(draws.Means[unknown.Slot], options.Level, convergence[k])
                        )
                )
            ),
            warnings
        );
    }
}
