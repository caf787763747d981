namespace Emulink.IO.Tests.NetworkFiles;

internal static class Samples
{
    /// <summary>A file that uses every key but <c>fitted</c>, and needs no runs.</summary>
    public const string Full = """
        x-shared: &shared {cost: 2.5, decimal: point}
        decimal: comma
        executor: local
        emulator: {seed: 7}
        slurm: {partition: short, time: "10:00", memory: 1G, options: [--account=a]}
        inputs:
          spot: {normal: [100, 15]}
          strike1: [50, 150]
          wind: {triangular: [0, 1, 4]}
          strike2: 80
        outputs: [heat, vega1]
        models:
          vega:
            <<: *shared
            runs: vega.csv
            inputs: {spot: [50, 150], strike: {range: [5e1, 150], unit: EUR}}
            outputs: [vega]
            emulator: {kind: dgp, kernel: matern52, layers: 3, widths: [2, 1], iterations: 50, imputations: 4,
              restarts: 2, nugget: 1e-4, fix-parameters: true, solver: vecchia, neighbours: 9, seed: 3}
            uses:
              - {strike: strike1, vega: vega1}
              - {strike: strike2, vega: vega2}
            simulator:
              command: [python3, greeks.py, "{spot}", {strike}, ""]
              templates: [in/deck.txt]
              results: out.csv
              timeout: 600
              executor: slurm
              slurm: {time: 30, options: [--qos=low]}
          ocean:
            inputs: {wind: {}, vega2: , seabed: {type: category, classes: [sand, no]}, rain: {type: field, size: 2}}
            outputs:
              heat: {unit: J}
              spray: noisy
              catch: {type: count, family: zero-inflated-negative-binomial}
              level: {type: field, columns: "h*m", size: 3}
            emulator: {nugget: fitted}
            restarts: 30
            simulator: {umbridge: "http://127.0.0.1:4242", model: forward, config: {level: 2, dt: 1.0, tag: "3", fast: true, mesh: [a, null]}}
        """;
}
