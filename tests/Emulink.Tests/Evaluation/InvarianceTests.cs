using Emulink.Tests.Combinations;
using static Emulink.Tests.Samples;

namespace Emulink.Tests.Evaluation;

/// <summary>What holds bit for bit, on a network of every kind and every coupling.</summary>
public class InvarianceTests
{
    [Theory]
    [MemberData(nameof(CombinationTests.Slice), MemberType = typeof(CombinationTests))]
    public void An_answer_depends_on_its_own_row_and_models_alone(
        string kind,
        string coupling,
        int seed,
        EmulatorKind fitted
    )
    {
        Combination combination = new(
            Kind.All.Single(one => one.Name == kind),
            Coupling.All.Single(one => one.Name == coupling),
            seed,
            fitted
        );
        Emulator emulator = combination.Emulator;
        Table points = combination.Tabulate(combination.Spread(21, new(1)));
        Emulator other = Fit(QuickDeep with { Imputations = 7 }, Model("apart", "beside", 6, p => p[0] * p[0]));
        foreach (Table table in (Table[])[points, points.With("z_sd", "z", p => 0.05 * p[0])])
        {
            Prediction prediction = emulator.Predict(table);
            Table all = prediction.ToTable();
            foreach (int row in (int[])[0, 7, 20])
                AssertSame(all.Rows([row]), emulator.Predict(table.Rows([row]), new() { Threads = 1 }).ToTable());
            Prediction meanOnly = emulator.Predict(table, new() { MeanOnly = true });
            Assert.All(prediction.Names, name => Assert.Equal(prediction[name].Mean, meanOnly[name].Mean));
            Prediction linked = Emulator.Link(other, emulator).Predict(table.With("apart", "z", p => p[0]));
            AssertSame(all, linked.ToTable().Select(all.Names), 1e-9);
        }

        double[] cells =
        [
            .. Enumerable
                .Range(0, points.RowCount)
                .SelectMany(row => emulator.PointColumns.Select(name => points[name][row])),
        ];
        double[] means = new double[points.RowCount * emulator.ResultColumns.Count];
        double[] variances = new double[means.Length];
        foreach (double[] wanted in (double[][])[variances, []])
        {
            long Allocated(int call)
            {
                long before = GC.GetAllocatedBytesForCurrentThread();
                emulator.Predict(cells, means, wanted);
                return GC.GetAllocatedBytesForCurrentThread() - before;
            }

            // The first call makes the scratch space, and the runtime's own work is now and then counted in another.
            Assert.Contains(0, Enumerable.Range(0, 4).Select(Allocated));
        }
    }
}
