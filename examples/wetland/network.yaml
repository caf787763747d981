# Emulink's example 'wetland'.
# Land use and climate give a flood map, which sets a habitat's state, on which birds and a hay harvest depend.
inputs:
  rainfall: {triangular: [20, 50, 120]}
models:
  flood:
    runs: flood.csv
    inputs:
      land_use: {classes: [farmland, forest, town]}
      rainfall: {range: [20, 120], unit: mm/day}
      sea_rise: {range: [0, 1], unit: m}
    outputs:
      depth: {type: field, columns: "depth_*", size: 48, unit: m}
    simulator:
      command: [emulink, simulate, flood, "{land_use}", "{rainfall}", "{sea_rise}"]
    cost: 10
  habitat:
    runs: habitat.csv
    inputs: [depth]
    outputs:
      state: {type: category}
    simulator:
      command: [emulink, simulate, habitat, "{depth}"]
  ecology:
    runs: ecology.csv
    inputs:
      state: {classes: [lake, marsh, meadow]}
      warming: {range: [0, 4], unit: °C}
    outputs:
      nests: {type: count}
      hay: {type: noisy, unit: t/ha}
    simulator:
      command: [emulink, simulate, ecology, "{state}", "{warming}"]
