# Emulink's example 'hotswap'.
# A power transistor heats up as it switches on a load. It needs ngspice and CalculiX.
outputs: [tj_peak, log_life, i_peak]
models:
  circuit:
    inputs:
      vin: {range: [36, 60], unit: V}
      c_load: {range: [470e-6, 2200e-6], unit: F}
      r_load: {range: [10, 50], unit: ohm}
      r_gate: {range: [47e3, 150e3], unit: ohm}
      c_miller: {range: [10e-9, 22e-9], unit: F}
      vto: {range: [2.5, 4], unit: V}
    outputs:
      power: {type: field, size: 40, unit: W}
      i_peak: {unit: A}
    simulator:
      command: [ngspice, -b, hotswap.cir]
      start-in: run-dir
      templates: [hotswap.cir]
      timeout: 60
      read:
        i_peak: {after: i_peak}
        power: {file: wave.txt, column: 2, against: 1, from: 0.0005, to: 0.0395}
  thermal:
    inputs:
      power: {}
      k_solder: {range: [15, 60], unit: W/m/K}
      h_sink: {range: [2000, 20000], unit: W/m2/K}
      t_amb: {range: [25, 85], unit: C}
    outputs:
      tj: {type: field, size: 40, unit: C}
      tj_peak: {unit: C}
    simulator:
      command: [ccx, -i, die]
      start-in: run-dir
      templates: [die.inp]
      format: ".9g"          # CalculiX reads only 20 characters of a number
      timeout: 60
      read:
        tj: {file: die.dat, column: 2}
        tj_peak: {file: die.dat, column: 2, take: max}
  life:
    # The LESIT law (Held and others, 1997): log10 of the power cycles to failure.
    formula:
      log_life: "log10(302500) - 5.039 * log10(tj_peak - t_amb) + 7164.02 / ((tj_peak + t_amb) / 2 + 273.15) / log(10)"
