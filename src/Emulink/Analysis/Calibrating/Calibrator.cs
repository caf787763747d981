using Emulink.Evaluation;
using Emulink.Numerics;
using Emulink.Variables;

namespace Emulink.Analysis;

/// <summary>
/// Runs <see cref="SmcSampler"/> on a network and its observations until the chains agree, and says what came of it.
/// </summary>
internal static class Calibrator
{
    private const int FewestParticles = 2048,
        MostRounds = 8,
        CheckedDraws = 512,
        ResidualDraws = 33,
        PriorDraws = 64;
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
        ObservationLikelihood likelihood = new(emulator, observations, workers, warnings.Add, options);
        InputSpace space = new(emulator, likelihood.Conditions.Fixed, varied: likelihood.Conditions.Varied);
        (string Name, int Slot)[] unknowns = [.. space.Free.SelectMany(input => input.Numbers)];
        int perChain = ((Math.Max(options.Draws, FewestParticles) - 1) / SmcSampler.Chains) + 1;
        Guard.That(
            (long)options.Draws * emulator.Program.InputSlots <= Limits.Cells,
            $"{options.Draws:N0} draws of so many inputs are too many to hold. Ask for fewer draws."
        );

        // A row has the inputs' levels, and then those of the learnt errors' parameters.
        int axes = space.Free.Length;
        Points InputsOf(double[][] rows) => space.At(Array.ConvertAll(rows, row => row[..axes]));
        double[][] ParametersOf(double[][] rows) =>
            Array.ConvertAll(rows, row => likelihood.ParametersAt(row.AsSpan(axes)));
        double[][] start =
        [
            .. Enumerable
                .Range(0, SmcSampler.Chains)
                .SelectMany(chain => space.Spread(perChain, random.Branch(-1 - chain), likelihood.Parameters.Length)),
        ];
        likelihood.ScalePriors(InputsOf(start[..PriorDraws]));
        Func<double[][], int[], double[]> Likelihood(bool isLinearised) =>
            (rows, imputations) =>
                likelihood.LogLikelihood(InputsOf(rows), imputations, ParametersOf(rows), isLinearised);
        string[] names = [.. unknowns.Select(unknown => unknown.Name), .. likelihood.Parameters];
        double[][] Columns(double[][] rows) =>
            [
                .. InputsOf(rows).Means.At([.. unknowns.Select(unknown => unknown.Slot)]),
                .. Arrays.Transpose(ParametersOf(rows)),
            ];
        Convergence[] Check(double[][] columns) =>
            workers.Map(columns.Length, k => Convergence.Of(columns[k], SmcSampler.Chains));
        SmcSampler Sample(bool isLinearised, Action<double> advance)
        {
            SmcSampler own = new(start, likelihood.Imputations, Likelihood(isLinearised), random.Branch(0), workers);
            own.Temper(ProgressMeter.Part(advance, 0.6));
            for (int round = 0; round < MostRounds; round++)
            {
                own.Mix();
                advance(0.4 / MostRounds);
                if (!Check(Columns(own.Rows)).Any(one => one.RHat > Converged))
                    break;
            }

            return own;
        }

        // Tangents at the links are several times quicker, and nearly always give the same posterior.
        SmcSampler sampler = Sample(isLinearised: true, ProgressMeter.Part(meter.Advance, 0.8));
        if (!sampler.AgreesWith(Likelihood(isLinearised: false)))
            sampler = Sample(isLinearised: false, ProgressMeter.Part(meter.Advance, 0.2));
        double[][] rows = sampler.Rows;
        Points all = InputsOf(rows);
        double[][] columns = Columns(rows);
        Convergence[] convergence = Check(columns);
        int[] order = random.Permutation(all.Count);
        Points draws = all.At(order[..options.Draws]);
        Points few = all.At(order[..CheckedDraws]);
        if (names.Where((_, k) => convergence[k].RHat > Doubtful).ToArray() is { Length: > 0 } unconverged)
            warnings.Add(
                Invariant(
                    $"The chains disagree about {Spelling.List(unconverged)} (R-hat up to "
                        + $"{convergence.Max(one => one.RHat):F2}), so these draws cannot be trusted. "
                        + $"Ask for more draws, fix some inputs, or check that no sd is too small."
                )
            );
        int[] some = order[..ResidualDraws];
        Residual[][] residuals = FitChecks.Residuals(
            likelihood,
            all.At(some),
            sampler.Imputations.At(some),
            ParametersOf(rows.At(some))
        );
        warnings.AddRange(FitChecks.Contradictions(likelihood, residuals, observations));

        // One draw that fits is enough, and is nearly always among the first few.
        (double Value, string Output) best = likelihood.Implausibility(all.At(some)).MinBy(gap => gap.Value);
        if (best.Value > likelihood.UsualCutoff)
            best = likelihood.Implausibility(few).MinBy(gap => gap.Value);
        string? missed = best.Value > likelihood.UsualCutoff ? best.Output : null;
        if (missed is not null)
            warnings.Add(
                Invariant(
                    $"Even the best draws miss '{missed}' by {best.Value:G3} standard deviations, so "
                        + $"they are only the least bad inputs. {HistoryMatcher.Mend(missed)}"
                )
            );
        warnings.AddRange(FitChecks.Misfits(likelihood, residuals, missed));

        bool[] isContinuous =
        [
            .. space.Free.SelectMany(one =>
                one.Numbers.Select(_ => one.Input.Variable.IsNumber && !one.Input.IsInteger)
            ),
        ];
        OrderedDictionary<string, Posterior> Summarise(Range among) =>
            new(
                Arrays
                    .Indices(names.Length)[among]
                    .Select(k =>
                        KeyValuePair.Create(
                            names[k],
                            new Posterior(
                                columns[k].At(order[..options.Draws]),
                                options.Level,
                                convergence[k],
                                isContinuous.ElementAtOrDefault(k)
                            )
                        )
                    )
            );
        OrderedDictionary<string, Posterior> inputs = Summarise(..unknowns.Length);
        warnings.AddRange(
            inputs.Where(pair => pair.Value.Modes.Count > 0).Select(pair => OfModes(pair.Key, pair.Value))
        );
        warnings.AddRange(
            Extrapolation.Warnings(emulator, likelihood.Conditions.ImposeInTurn(few), options, cancellation)
        );
        string[] notes = [.. PosteriorShape.Notes(names[..unknowns.Length], Columns(start), columns)];
        meter.Advance(1);
        return new(
            likelihood.Conditions.Without(space.ToTable(draws)),
            inputs,
            Summarise(unknowns.Length..),
            notes,
            warnings
        );
    }

    private static string OfModes(string name, Posterior input) =>
        $"The draws of '{name}' fall in {input.Modes.Count} separate groups: "
        + string.Join(
            "; ",
            input.Modes.Select(mode => Invariant($"{100 * mode.Share:F0}% from {mode.Lower:G4} to {mode.Upper:G4}"))
        )
        + ". Its mean and its interval span the gaps between them, so use the groups or the draws.";
}
