using CsCheck;
using Emulink.Numerics;
using static Emulink.Tests.Reference;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Emulators;

public class PropertyTests
{
    [Fact]
    public void A_GP_does_not_depend_on_units_or_on_the_order_of_rows_and_columns() => ForSeeds(40, random =>
        {
            string inputs = string.Join(' ', Enumerable.Range(0, 1 + random.Below(4)).Select(k => $"x{k}"));
            Table runs = Points(inputs, 5 + random.Below(30), random.Below(1000)).With("y", inputs, Wiggle(random));
            Table points = Points(inputs, 8);
            FitOptions options = Gp with { Kernel = (KernelKind)random.Below(3) };
            var units = runs.Names.ToDictionary(
                name => name,
                _ => (Factor: Math.Pow(10, (24 * random.Uniform()) - 12), Offset: 20 * random.Normal())
            );
            Table Convert(Table table) =>
                table.Names.Aggregate(table, (so, name) =>
                    so.With(name, so[name].Select(value => (value + units[name].Offset) * units[name].Factor))
                );
            Table other = Convert(runs)
                .Rows(random.Permutation(runs.RowCount))
                .Select(runs.Names.ToArray().At(random.Permutation(runs.Names.Count)));
            PredictedColumn plain = Emulator.Fit(runs, ["y"], options).Predict(points)["y"];
            PredictedColumn changed = Emulator.Fit(other, ["y"], options).Predict(Convert(points))["y"];
            for (int i = 0; i < 8; i++)
            {
                Close(plain.Mean[i], (changed.Mean[i] / units["y"].Factor) - units["y"].Offset, 0, 1e-6);
                Close(Math.Sqrt(plain.Variance[i]), Math.Sqrt(changed.Variance[i]) / units["y"].Factor, 1e-4);
            }
        });

    [Fact]
    public void Random_networks_have_sound_variances_and_survive_saving() => ForSeeds(30, random =>
        {
            List<string> names = ["a", "b", "c"];
            Emulator emulator = Fit(
                null,
                [
                    .. Enumerable
                        .Range(0, 1 + random.Below(5))
                        .Select(m =>
                        {
                            string inputs = string.Join(
                                ' ',
                                random.Permutation(names.Count).Take(1 + random.Below(3)).Select(k => names[k])
                            );
                            names.Add($"y{m}");
                            FitOptions options = new()
                            {
                                Kind = (EmulatorKind)random.Below(3),
                                Kernel = (KernelKind)random.Below(3),
                                Solver = (SolverKind)random.Below(3),
                                Neighbours = 4,
                                Iterations = 6,
                                Imputations = 1 + random.Below(4),
                            };
                            return Model(
                                inputs,
                                names[^1],
                                3 + random.Below(14),
                                Wiggle(random),
                                random.Below(1000)
                            ) with
                            {
                                Options = options,
                            };
                        }),
                ]
            );
            double[] Wild(bool signed) =>
                [
                    .. Enumerable
                        .Range(0, 10)
                        .Select(i =>
                            i < 4
                                ? random.Uniform() * (signed ? 1 : i / 10.0)
                                : Math.Pow(10, (i < 9 ? 8 : 100) * ((2 * random.Uniform()) - 1))
                                    * (signed ? 1 - (2 * (i % 2)) : 1)
                        ),
                ];
            Table points = emulator.Inputs.Aggregate(new Table(), (so, input) =>
                so.With(input.Name, Wild(signed: true)).With(input.Name + "_sd", Wild(signed: false))
            );
            Prediction prediction = emulator.Predict(points);
            Assert.All(prediction.Names.Select(name => prediction[name]), column =>
            {
                Assert.All(column.Variance, variance => Assert.InRange(variance, 0, double.MaxValue));
                Assert.All(column.Lower.Zip(column.Upper), ends =>
                    Assert.InRange(ends.First, double.MinValue, ends.Second)
                );
            });

            Emulator loaded = Emulator.Load(new MemoryStream(Bytes(emulator)));
            AssertSame(prediction.ToTable(), loaded.Predict(points).ToTable());
            Assert.Equal(Bytes(emulator), Bytes(loaded));
        });

    /// <summary>The cases come from one fixed stream, so a failure names a seed that fails every time.</summary>
    internal static void ForSeeds(int count, Action<Rng> property)
    {
        PCG stream = new(1, 2);
        Assert.All(Enumerable.Range(0, count).Select(_ => Gen.Int.Generate(stream, null, out Size _)).ToArray(), seed =>
            property(new(seed))
        );
    }

    private static Func<double[], double> Wiggle(Rng random)
    {
        double[] c = [.. Enumerable.Range(0, 6).Select(_ => random.Normal())];
        return p =>
            0.5 + (0.4 * Math.Sin(c[4] + p.Select((x, d) => 3 * c[d] * x).Sum())) + (0.1 * Math.Abs(p[0] - (c[5] / 2)));
    }
}
