# Emulink's example 'lake'.
# A model of one month is stepped through a year, and a formula takes the highest level.
steps: {count: 12, carry: {level: next}, series: [inflow], models: [lake]}
inputs: {level: [1, 3]}
outputs: [next, highest]
models:
  lake:
    inputs: {level: [0.2, 6], leak: [0.3, 0.5], inflow: [0.3, 1]}
    outputs: [next]
    simulator: {command: [emulink, simulate, lake, "{level}", "{leak}", "{inflow}"]}
  flood:
    formula: {highest: "max(next)"}
