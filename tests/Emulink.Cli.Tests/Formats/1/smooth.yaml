inputs:
  a: {normal: [0.5, 0.1]}
outputs: [y1, y2]
models:
  first:
    runs: smooth.csv
    inputs: {a: {range: [0, 1], unit: m}, b: {}}
    outputs: [u, v, flat]
    cost: 2
  second:
    runs: second.csv
    inputs: [u]
    outputs: [y]
    uses:
      - {y: y1}
      - {u: a, y: y2}
