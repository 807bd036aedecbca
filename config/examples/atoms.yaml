# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Closed-shell atoms at the Hartree-Fock limit, in hartree.
studies:
  atoms:
    points: atoms.csv
    interaction: 1/r
    external: -particles/r
    kinetic: 0.5
    theory: hf
    accuracy: 1e-9
    columns:
      scaled_energy: hf_energy / particles^(7/3)
    plot: [hf_homo, scaled_energy]
