using Emulink.GaussianProcesses;
using Emulink.Likelihoods;
using Emulink.Numerics;
using Emulink.Selection;
using MathNet.Numerics.Distributions;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Emulators;

public class ChoiceTests
{
    private static readonly Table Fine = Grid("x", 300).With("y", "x", Spike);

    [Fact]
    public void Auto_goes_deep_on_a_spike_and_stays_plain_on_a_smooth_function()
    {
        static double DeepWeight(Emulator emulator) =>
            emulator
                .Describe()
                .Models[0]
                .Outputs[0]
                .Candidates.Where(candidate => candidate.Settled is not null)
                .Sum(candidate => candidate.Weight);
        Emulator spike = Fit(null, Model("x", "y", 24, Spike));
        Assert.InRange(DeepWeight(spike), 0.8, 1.001);
        Assert.InRange(Nrmse(spike, Fine, "y"), 0, Nrmse(Fit(Gp, Model("x", "y", 24, Spike)), Fine, "y") / 2);
        Assert.InRange(DeepWeight(Fit(null, Model("x", "y", 14, p => Math.Sin(6 * p[0])))), 0, 0.2);
    }

    [Fact]
    public void Auto_finds_the_logarithms_in_a_power_law()
    {
        static double Law(double[] p) => Math.Pow(0.05 + p[0], -1.5) * Math.Sqrt(0.1 + p[1]);
        Table test = Points("a b", 200).With("a", "a", p => 0.03 + (0.95 * p[0])).With("y", "a b", Law);
        Assert.InRange(
            Nrmse(Fit(null, Model("a b", "y", 30, Law)), test, "y"),
            0,
            Nrmse(Fit(Gp, Model("a b", "y", 30, Law)), test, "y") / 10
        );
    }

    [Fact]
    public void No_deep_fit_of_a_spike_is_left_collapsed() =>
        Assert.All(Enumerable.Range(1, 30), seed => Assert.InRange(
                Nrmse(
                    Fit(
                        new()
                        {
                            Kind = EmulatorKind.Dgp,
                            Seed = seed,
                            Iterations = 100,
                        },
                        Model("x", "y", 21, Spike)
                    ),
                    Fine,
                    "y"
                ),
                0,
                0.05
            ));

    [Fact]
    public void Runs_that_crowd_a_spike_do_not_pin_auto_to_its_start()
    {
        double[] crowded =
        [
            .. Grid("x", 17)["x"],
            .. Enumerable.Range(0, 14).Select(i => 0.41 + (0.012 * i)),
            0.5465,
            0.5713,
            0.7549,
        ];
        Model model = Model("x", "y", 2, Spike) with { Runs = new Table().With("x", crowded).With("y", "x", Spike) };
        Assert.All(Enumerable.Range(1, 8), seed =>
            Assert.InRange(Nrmse(Fit(new() { Seed = seed }, model), Fine, "y"), 0, 0.001)
        );
    }

    [Fact]
    public void A_chain_that_takes_its_output_for_noise_is_started_again_at_most_twice()
    {
        Rng random = new(1);
        static int Restarts(Model model) =>
            Fit(QuickDeep, model).Describe().Models[0].Outputs[0].Candidates[0].Restarts;
        Assert.Equal(
            (2, 0),
            (Restarts(Model("a b", "y", 30, _ => random.Normal())), Restarts(Model("a b", "y", 30, p => p[0] * p[1])))
        );
    }

    [Fact]
    public void A_chain_that_stays_collapsed_is_warned_of()
    {
        Rng random = new(1);
        Assert.Contains(
            "for noise",
            Assert.Single(Fit(QuickDeep, Model("a b", "y", 30, _ => random.Normal())).Warnings)
        );
    }

    [Theory]
    [InlineData(new[] { 1 }, false)]
    [InlineData(new[] { 3, 1 }, false)]
    [InlineData(new[] { 2, 2, 2 }, true)]
    public void A_deep_GP_has_any_layers_and_widths(int[] widths, bool fixParameters)
    {
        static double Front(double[] p) => Math.Tanh(4 * (p[0] - p[1]));
        Emulator emulator = Fit(
            QuickDeep with
            {
                Widths = widths,
                FixParameters = fixParameters,
                Kernel = KernelKind.Matern52,
            },
            Model("a b", "y", 30, Front)
        );
        var outputs = Array.ConvertAll(emulator.FirstComponent().Imputations, imputation => imputation.Latents[0]);
        List<int> found = [];
        for (var layer = outputs[0].Parents; layer.Length > 0; layer = layer[0].Parents)
            found.Insert(0, layer.Length);
        Assert.Equal(widths, found);
        Assert.Equal(
            fixParameters ? 1 : 4,
            outputs.DistinctBy(node => GpRegressor.Of(node).Gp.Lengthscales[0]).Count()
        );
        Assert.InRange(Nrmse(emulator, Points("a b", 60).With("y", "a b", Front), "y"), 0, 0.05);
    }

    [Fact]
    public void Validation_runs_decide_between_restarts_and_between_candidates()
    {
        Model model = Model("x", "y", 20, Spike) with { Validation = Points("x", 150).With("y", "x", Spike) };
        FitOptions deep = new() { Kind = EmulatorKind.Dgp, Iterations = 100 };
        double[] gains =
        [
            .. Enumerable
                .Range(1, 4)
                .Select(seed =>
                    Nrmse(Fit(deep with { Restarts = 8, Seed = seed }, model), Fine, "y")
                    / Nrmse(Fit(deep with { Seed = seed }, model), Fine, "y")
                ),
        ];
        // The score is on other points than those that chose.
        Assert.True(gains.Average() < 1 && gains.Min() < 0.8, string.Join(", ", gains));

        // Validation runs that agree with a plain GP overturn what the runs left out say.
        Table plain = Fine.With("y", Fit(Gp with { Kernel = KernelKind.Matern52 }, model).Predict(Fine)["y"].Mean);
        OutputDescription chosen = Fit(null, model with { Validation = plain }).Describe().Models[0].Outputs[0];
        Assert.Equal("the validation runs", chosen.ChosenBy);
        Assert.InRange(
            chosen.Candidates.Where(candidate => candidate.Settled is null).Sum(candidate => candidate.Weight),
            0.8,
            1.001
        );
    }

    [Fact]
    public void Intervals_are_quantiles_of_the_mixture()
    {
        Emulator emulator = Fit(QuickDeep with { Imputations = 10 }, Model("x", "y", 8, p => p[0] < 0.5 ? 0 : 1));
        PredictedColumn predicted = emulator.Predict(
            new Table().With("x", [0.46]),
            new() { Level = 0.9, Method = PredictMethod.Independent }
        )["y"];
        var parts = Array.ConvertAll(emulator.FirstComponent().Imputations, imputation => new Component([
                imputation,
            ]).At(
                [
                    [0.46],
                ],
                Workers.Serial
            )[0]);
        double Cdf(double y) => parts.Average(part => Normal.CDF(part.Mean[0], Math.Sqrt(part.Variance[0]), y));
        Close(0.05, Cdf(predicted.Lower[0]), 1e-6);
        Close(0.95, Cdf(predicted.Upper[0]), 1e-6);
        Assert.NotEqual(predicted.Mean[0] - predicted.Lower[0], predicted.Upper[0] - predicted.Mean[0], 1e-4);
    }

    [Fact]
    public void Imputations_are_dealt_by_largest_remainder_without_the_smallest()
    {
        Assert.Equal([6, 3, 1, 0], Mixer.Apportion([0.55, 0.3, 0.11, 0.04], 10));
        Assert.Equal([0, 1, 0], Mixer.Apportion([0.3, 0.4, 0.3], 1));
    }

    [Fact]
    public void A_fitted_nugget_finds_the_noise_and_a_fixed_one_is_kept()
    {
        Rng random = new(3);
        Model model = Model("x", "y", 150, p => Math.Sin(5 * p[0]) + (0.1 * random.Normal()));
        Close(0.1, Math.Sqrt(Fit(Gp with { FitNugget = true }, model).Predict(Grid("x", 3))["y"].Variance[1]), 0.15);
        Assert.Equal(0.25, Fit(Gp with { Nugget = 0.25 }, model).FirstGp().Nugget);
    }

    [Theory]
    [InlineData(EmulatorKind.Gp, 2000, null)]
    [InlineData(EmulatorKind.Auto, 120, SolverKind.Vecchia)]
    [InlineData(EmulatorKind.Dgp, 500, null)]
    public void Many_runs_take_the_Vecchia_solver_and_link(EmulatorKind kind, int runs, SolverKind? solver)
    {
        static double Wave(double[] p) => (1 + Math.Sin((6 * p[0]) + (4 * p[1] * p[1]))) / 2;
        Emulator emulator = Fit(
            new()
            {
                Kind = kind,
                Solver = solver,
                Iterations = 6,
            },
            Model("a b", "u", runs, Wave),
            Model("u a", "y", runs, Wave)
        );
        Assert.All(emulator.Describe().Models, model =>
            Assert.EndsWith("Vecchia", model.Outputs[0].Candidates[0].Name)
        );
        Assert.InRange(Nrmse(emulator, Points("a b", 50).With("u", "a b", Wave).With("y", "u a", Wave), "y"), 0, 0.01);
    }

    private static double Spike(double[] p) =>
        (Math.Sin((4 * p[0]) - 4) / 2) + Math.Exp(-480 * Math.Pow(p[0] - 0.5, 2));
}
