# Semi-magic chains with the Gogny force D1S. Each ends past its drip lines, so that they show.
studies:
  oxygen: {protons: 8, neutrons: {from: 2, to: 22, step: 2}, interaction: D1S}
  calcium: {protons: 20, neutrons: {from: 10, to: 46, step: 2}, interaction: D1S}
  nickel: {protons: 28, neutrons: {from: 16, to: 64, step: 2}, interaction: D1S}
  tin: {protons: 50, neutrons: {from: 42, to: 128, step: 2}, interaction: D1S}
  lead: {protons: 82, neutrons: {from: 86, to: 186, step: 2}, interaction: D1S}

  warm_tin:  # the temperature at which the neutrons stop pairing, in two bases
    protons: 50
    neutrons: {from: 56, to: 104, step: 8}
    interaction: D1S
    temperature: [0.4, 0.7, 1, 1.3]
    points: nuclei/warm_bases.csv
    find: {zero_of: pairing_curvature_n, along: temperature}
    plot:
      - {y: pairing_curvature_n, x: temperature, by: neutrons, where: {label: larger basis}}
      - {y: pairing_norm_n, x: neutrons, map: temperature, where: {label: larger basis}}

  tin_edge:  # 170Sn is only just unbound, so a box shows by how little
    protons: 50
    neutrons: [118, 120]
    interaction: D1S
    r_max: [20, 30]
    plot: {y: hfb_mu_n, x: neutrons, by: r_max}
