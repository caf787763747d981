namespace Emulink.Cli.Tests;

public sealed class NetworkVerdictTests : ReportTest
{
    [Fact]
    public void Validate_and_the_report_name_the_weak_place()
    {
        Write("runs.csv", Waves(20));
        Write(
            "network.yaml",
            """
            inputs: {x: [3, 4]}
            models:
              sea: {runs: runs.csv, inputs: [x, z], outputs: [y], emulator: gp}
              bill: {formula: {cost: "2 * y"}}
            """
        );
        Succeed("fit ~/network.yaml -o ~/m.emulink");
        Outcome json = Succeed("validate ~/m.emulink --json");
        Assert.InRange(json.At("outputs", "y", "skill").GetDouble(), 0.95, 1);
        Assert.Equal("poor", json.At("trust").GetString());
        Assert.Equal("sea", json.At("network", "cost", "weakPlace", "model").GetString());
        Assert.InRange(json.At("network", "cost", "weakPlace", "low").GetDouble(), 3, 3.1);
        Assert.Contains("cost    poor   sea, where 'x' is from 3 to 4", Succeed("validate ~/m.emulink").Output);
        Assert.Contains("sea where 'x' is from 3 to 4", Words(Report()));
    }
}
