namespace Emulink.Cli.Tests;

public sealed class LongStepsTests : CommandTest
{
    [Fact]
    public void The_most_steps_fit_in_300_MB()
    {
        Succeed("example lake ~/lake");
        string network = File.ReadAllText(PathOf("lake/network.yaml"));
        Write("lake/network.yaml", network.Replace("count: 12", "count: 5000").Replace("series: [inflow], ", ""));
        Succeed("fit ~/lake/network.yaml --emulator gp -o ~/m.emulink");
        Write("point.csv", "level,leak,inflow\n2,0.4,0.6\n");

        // The runtime fails any allocation beyond this limit, which it reads in hexadecimal.
        (string, string) limit = ("DOTNET_GCHeapHardLimit", $"{300 << 20:X}");
        using Child predict = Start("predict ~/m.emulink ~/point.csv", limit);
        // The level settles where the leak, 0.4 times its root, equals the inflow.
        Assert.Equal(2.25, predict.Finish().Succeeded().ToTable()["next_5000_mean"][0], 0.05);
        using Child propagate = Start("propagate ~/m.emulink --samples 16 --json", limit);
        Assert.InRange(propagate.Finish().Succeeded().At("outputs", "highest", "mean").GetDouble(), 2, 6);
    }
}
