using System.Globalization;
using CsCheck;
using Emulink.Cli.Report;

namespace Emulink.Cli.Tests;

public sealed class DrawingTests
{
    [Theory]
    [InlineData(0, 1, "0 0.2 0.4 0.6 0.8 1.0", "")]
    [InlineData(-3000, 3000, "−3,000 −2,000 −1,000 0 1,000 2,000 3,000", "")]
    [InlineData(0, 3e-15, "0 5e−16 1e−15 1.5e−15 2e−15 2.5e−15 3e−15", "")]
    [InlineData(1e12, 5e12, "1e12 2e12 3e12 4e12 5e12", "")]
    [InlineData(1e7, 1e7 + 1, "0 0.2 0.4 0.6 0.8 1.0", "+ 10000000")]
    [InlineData(5, 5, "4.6 4.8 5.0 5.2 5.4", "")]
    public void Ticks_are_round_and_short(double low, double high, string labels, string offset)
    {
        Axis axis = Axis.Over("x", [low, high]);
        Assert.Equal((labels, offset), (string.Join(' ', axis.Ticks.Select(tick => tick.Label)), axis.Offset));
    }

    [Fact]
    public void Labels_tell_the_truth_at_any_scale_and_offset() =>
        Gen.Select(Gen.Double[-100, 100], Gen.Double[-11, 1], Gen.Bool)
            .Sample(
                (scale, narrowness, negative) =>
                {
                    static double Read(string label) =>
                        label.Length == 0
                            ? 0
                            : double.Parse(
                                label.Replace('−', '-').Replace(" ", "", StringComparison.Ordinal),
                                CultureInfo.InvariantCulture
                            );
                    double low = (negative ? -1 : 1) * Math.Pow(10, scale),
                        spread = Math.Pow(10, scale + narrowness);
                    Axis axis = Axis.Over("x", [low, low + spread]);
                    Assert.InRange(axis.Ticks.Length, 2, 8);
                    Assert.All(axis.Ticks, tick => Assert.InRange(tick.Label.Length, 1, 12));
                    Assert.All(axis.Ticks, tick =>
                        Assert.Equal(tick.At, Read(tick.Label) + Read(axis.Offset), spread / 1000)
                    );
                },
                iter: 2000
            );

    [Fact]
    public void In_any_graph_nothing_overlaps_and_every_link_runs_through_its_own_lane() =>
        Gen.Int[0, 1000]
            .Array[0, 3]
            .Array[1, 25]
            .Sample(picks =>
            {
                int[][] sources =
                [
                    .. picks.Select(
                        (some, box) => box == 0 ? [] : some.Select(pick => pick % box).Distinct().ToArray()
                    ),
                ];
                GraphLayout layout = new(sources, [.. sources.Select((_, box) => 20.0 + (box % 4 * 30))]);
                foreach (
                    GraphLayout.Place[] row in layout
                        .Places.GroupBy(place => place.Layer)
                        .Select(row => row.OrderBy(place => place.Centre).ToArray())
                )
                    Assert.All(row.Zip(row.Skip(1)), pair =>
                        Assert.True(
                            pair.Second.Centre - pair.First.Centre > (pair.First.Breadth + pair.Second.Breadth) / 2
                        )
                    );
                static int Origin(GraphLayout.Place place) => place.Box ?? Origin(Assert.Single(place.Before));
                Assert.All(layout.Places, place =>
                    Assert.All(place.Before, from => Assert.Equal(place.Layer - 1, from.Layer))
                );
                Assert.Equal(
                    sources,
                    layout.Places.Take(sources.Length).Select(place => place.Before.Select(Origin).ToArray())
                );
            });

    [Fact]
    public void Shortening_keeps_the_unit_and_splits_no_letter()
    {
        Assert.Equal("depth…r (m)", Wording.Shorten("depth of the river (m)", 11));
        Assert.Equal("𝛼𝛼…𝛼𝛼", Wording.Shorten("𝛼𝛼𝛼𝛼𝛼𝛼", 5));
    }
}
