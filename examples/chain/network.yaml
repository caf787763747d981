# Emulink's example 'chain'.
# Three models in a row, with a narrow peak and a changing frequency that one GP from x to y cannot follow.
models:
  f1:
    runs: f1.csv
    inputs: {x: [0, 1]}
    outputs: [u]
    simulator:
      command: [emulink, simulate, f1, "{x}"]
  f2:
    runs: f2.csv
    inputs: {u: [0, 1]}
    outputs: [w]
    simulator:
      command: [emulink, simulate, f2, "{u}"]
  f3:
    runs: f3.csv
    inputs: {w: [0, 1]}
    outputs: [y]
    simulator:
      command: [emulink, simulate, f3, "{w}"]
