# Emulink's example 'mesh'.
# One solver on a coarse mesh and a fine one. fine.csv has no column 'rough', so that is filled in.
models:
  coarse:
    inputs: {a: [0, 1], b: [0, 1]}
    outputs: [rough]
    simulator: {command: [emulink, simulate, coarse, "{a}", "{b}"]}
  fine:
    inputs: {a: [0, 1], b: [0, 1], rough: {}}
    outputs: [y]
    cost: 6
    simulator: {command: [emulink, simulate, fine, "{a}", "{b}"]}
