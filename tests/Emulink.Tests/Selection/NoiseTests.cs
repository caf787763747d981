using MathNet.Numerics.Distributions;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Selection;

public sealed class NoiseTests
{
    private const int Seeds = 8;

    [Theory]
    [InlineData(EmulatorKind.Auto)]
    [InlineData(EmulatorKind.Gp)]
    public void Noise_about_a_weak_trend_is_not_taken_for_signal(EmulatorKind kind)
    {
        Table grid = Grid("x", 30);
        double covered = 0;
        for (int seed = 0; seed < Seeds; seed++)
        {
            Random random = new(seed);
            Table runs = grid.With("n", "x", x => Normal.Sample(random, 0.5 + x[0], 1));
            Table n = Emulator.Fit(runs, [new("n", OutputKind.Noisy)], new() { Kind = kind }).Predict(grid).ToTable();
            Assert.InRange(n["n_noise_sd"].Average(), 0.6, 1.5);
            covered += grid["x"]
                .Where((x, i) => Math.Abs(n["n_mean"][i] - 0.5 - x) < 2 * n["n_emulator_sd"][i])
                .Count();
        }

        Assert.InRange(covered / (30 * Seeds), 0.85, 1);
    }

    [Fact]
    public void Counts_with_no_trend_leave_their_mean_as_uncertain_as_their_average()
    {
        Table grid = Grid("x", 30);
        for (int seed = 0; seed < Seeds; seed++)
        {
            Random random = new(seed);
            Table runs = grid.With("n", "x", _ => Poisson.Sample(random, 1));
            Table n = Emulator.Fit(runs, [new("n", OutputKind.Count)], Gp).Predict(grid).ToTable();
            Assert.InRange(n["n_emulator_sd"].Average() / Math.Sqrt(runs["n"].Average() / 30), 0.9, 3);
        }
    }
}
