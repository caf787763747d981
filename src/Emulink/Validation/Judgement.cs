using Emulink.Numerics;

namespace Emulink;

/// <summary>The trust that one output's score deserves, on each count.</summary>
internal sealed class Judgement(Score score)
{
    /// <summary>An error of about a fifth of the output's standard deviation, and of about a half.</summary>
    private const double GoodQ2 = 0.95;
    private const double FairQ2 = 0.7;

    /// <summary>With two even classes and sure answers, one wrong in ten, and one in five.</summary>
    private const double GoodBrierSkill = 0.6;
    private const double FairBrierSkill = 0.2;

    /// <summary>
    /// The noise is the emulator's own estimate, so it excuses nothing unless this share of the variance is explained.
    /// </summary>
    public const double LeastExplained = 0.1;

    /// <summary>
    /// Error bars are too wide at this many times the errors, unless they are negligible all the same.
    /// </summary>
    private const double MostWidth = 3;

    /// <summary>A normal errs by this many standard deviations once in two million runs.</summary>
    private const double Surprise = 5;

    public Score Score => score;

    public Trust Trust => score.Caveats.Select(caveat => caveat.Most).Concat([OfError, OfCoverage, OfBars]).Max();

    private Trust OfBars => IsTooWide || Missed is not null ? Trust.Fair : Trust.Good;

    /// <summary>The skill, with the simulator's noise taken out of both the errors and the variance.</summary>
    public double Skill
    {
        get
        {
            // True values that are all alike test no more than that one value.
            if (score.Skill is not { } skill)
                return score.Rmse == 0 || score.Brier == 0 ? 1 : 0;
            if (score.Rmse is not { } rmse || skill < LeastExplained)
                return skill;
            double noise =
                score.Checks.Average(check => check.NoiseVariance) * (1 + (2 * Math.Sqrt(2.0 / score.Points)));
            return skill / (skill + (Math.Max(0, (rmse * rmse) - noise) / score.Baseline));
        }
    }

    public Trust OfError => OfSkill(Skill, isText: score.Rmse is null);

    /// <summary>By how far it falls short of 95%, beyond what chance explains with this many runs.</summary>
    public Trust OfCoverage
    {
        get
        {
            Check[] checks = score.Coverage95OffBounds is null ? score.Checks : score.Telling;
            int runs = checks.DistinctBy(check => check.Row).Count() + score.Unanswered;
            double chance = 2 * Math.Sqrt(0.95 * 0.05 / runs);
            return OfShortfall(0.95 - (score.Coverage95OffBounds ?? score.Coverage95) - chance);
        }
    }

    /// <summary>Negligible is under a tenth of the output's standard deviation.</summary>
    public bool IsTooWide =>
        score.Rmse is { } rmse
        && Math.Sqrt(score.Checks.Average(check => Statistics.Square(check.Sd)))
            > Math.Max(MostWidth * rmse, 0.1 * Math.Sqrt(score.Baseline));

    /// <summary>A run that is missed by more than half the output's standard deviation, and with confidence.</summary>
    public Check? Missed =>
        score.Rmse is null
            ? null
            : score.Worst.FirstOrDefault(check =>
                check.NoiseVariance == 0
                && Math.Abs(check.Truth - check.Mean) > Math.Max(Surprise * check.Sd, Math.Sqrt(score.Baseline) / 2)
            );

    public static Trust OfSkill(double skill, bool isText) =>
        skill >= (isText ? GoodBrierSkill : GoodQ2) ? Trust.Good
        : skill >= (isText ? FairBrierSkill : FairQ2) ? Trust.Fair
        : Trust.Poor;

    /// <summary>Of 95% intervals that hold this much less than they should.</summary>
    public static Trust OfShortfall(double? shortfall) =>
        shortfall switch
        {
            > 0.25 => Trust.Poor,
            > 0.05 => Trust.Fair,
            _ => Trust.Good,
        };
}
