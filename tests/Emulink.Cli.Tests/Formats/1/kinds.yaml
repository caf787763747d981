models:
  flood:
    runs: flood.csv
    inputs: {a: [0, 1], land: {type: category}}
    outputs:
      level: {type: field, columns: "level_*"}
    emulator: gp
  habitat:
    runs: habitat.csv
    inputs: [level]
    outputs: {state: {type: category}, wet: {type: category}, alive: {type: category}}
    emulator: gp
  birds:
    runs: birds.csv
    inputs: [b, state]
    outputs:
      n1: {type: count, family: poisson}
      n2: {type: count, family: negative-binomial}
      n3: {type: count, family: zero-inflated-poisson}
      n4: {type: count, family: zero-inflated-negative-binomial}
      hay: {type: noisy}
    emulator: {kind: auto, imputations: 4}
