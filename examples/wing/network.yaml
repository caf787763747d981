# Emulink's example 'wing'.
# The air loads a wing, the load twists it, and the twist changes the load.
feedback: {twist: 0.2}
outputs: [twist, lift]
models:
  air:
    inputs: {speed: [40, 80], angle: [1, 6], twist: [0, 4]}
    outputs: [lift]
    simulator: {command: [emulink, simulate, air, "{speed}", "{angle}", "{twist}"]}
  spar:
    inputs: {lift: [0, 30], stiffness: [8, 16]}
    outputs: [twist]
    simulator: {command: [emulink, simulate, spar, "{lift}", "{stiffness}"]}
