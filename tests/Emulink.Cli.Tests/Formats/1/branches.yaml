models:
  left: {runs: left.csv, inputs: [a], outputs: [p]}
  right: {runs: right.csv, inputs: [a, b], outputs: [q]}
  join: {runs: join.csv, inputs: [p, q], outputs: [r]}
