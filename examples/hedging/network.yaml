# Emulink's example 'hedging'.
# A call option is hedged with p2 of a second one and ps of the stock. Both options share the emulators of vega and delta.
# Its runs were chosen by: emulink design network.yaml --runs 100
outputs: [p2, ps]
models:
  vega:
    runs: vega.csv
    inputs: {spot: [50, 150], strike: [50, 150], maturity: [1, 2]}
    outputs: [vega]
    uses:
      - {strike: strike1, maturity: maturity1, vega: vega1}
      - {strike: strike2, maturity: maturity2, vega: vega2}
    simulator:
      command: [emulink, simulate, vega, "{spot}", "{strike}", "{maturity}"]
  delta:
    runs: delta.csv
    inputs: {spot: [50, 150], strike: [50, 150], maturity: [1, 2]}
    outputs: [delta]
    uses:
      - {strike: strike1, maturity: maturity1, delta: delta1}
      - {strike: strike2, maturity: maturity2, delta: delta2}
    simulator:
      command: [emulink, simulate, delta, "{spot}", "{strike}", "{maturity}"]
  vega-strategy:
    runs: vega-strategy.csv
    inputs: {vega1: [0, 78], vega2: [0, 78]}
    outputs: [p2]
    simulator:
      command: [emulink, simulate, vega-strategy, "{vega1}", "{vega2}"]
  delta-strategy:
    runs: delta-strategy.csv
    inputs: {delta1: [0, 1], delta2: [0, 1], p2: [0, 100]}
    outputs: [ps]
    simulator:
      command: [emulink, simulate, delta-strategy, "{delta1}", "{delta2}", "{p2}"]
