# Emulink's example 'beam'.
# A solver that reads an input file and writes a table. To wrap your own, change the command, the template and the names.
models:
  beam:
    runs: beam.csv
    inputs:
      load: {range: [1, 10], unit: kN}
      length: {range: [1, 3], unit: m}
      height: {range: [120, 240], unit: mm}
    outputs:
      deflection: {unit: mm}
      stress: {unit: MPa}
    simulator:
      command: [emulink, simulate, beam-solver, "{run-dir}/beam.inp", "{run-dir}/results.csv"]
      templates: [beam.inp]   # copied into each run's folder, with the values filled in
      results: results.csv    # its last line is read, by the names in its header
      timeout: 60
