# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Neutrons in a trap, with the Minnesota force. Energies in MeV, lengths in fm.
studies:
  neutron_drops:
    particles: {from: 2, to: 20, step: 2}
    interaction: 200*exp(-1.487*r^2) - 91.85*exp(-0.465*r^2)
    external: hw^2 / (4*kinetic) * r^2
    hw: 10
    kinetic: 20.736209412353308  # hbar^2 / 2m
    direct_weight: 0.5  # the force acts in the spin singlet only
    exchange_weight: 0.5
    accuracy: 1e-4
    columns:
      scaled_energy: hfb_energy / (hw * particles^(4/3))
    plot: [scaled_energy, pairing_gain, hfb_gap]
