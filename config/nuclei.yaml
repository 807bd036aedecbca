# Real nuclei, mostly with the Gogny force D1S; docs/findings_nuclei.md gives the results.
studies:
  # Semi-magic chains. Each ends just past its drip lines, so that they show.
  oxygen: {protons: 8, neutrons: {from: 2, to: 20, step: 2}, interaction: D1S}
  calcium: {protons: 20, neutrons: {from: 12, to: 46, step: 2}, interaction: D1S}
  nickel: {protons: 28, neutrons: {from: 18, to: 60, step: 2}, interaction: D1S}
  tin: {protons: 50, neutrons: {from: 42, to: 120, step: 2}, interaction: D1S}
  lead: {protons: 82, neutrons: {from: 88, to: 186, step: 2}, interaction: D1S}

  tin_edge:  # 170Sn is only just unbound, and a box shows by how little
    protons: 50
    neutrons: [118, 120]
    interaction: D1S
    r_max: 30
    plot: hfb_mu_n

  warm_tin:  # the temperature at which the neutrons stop pairing
    protons: 50
    neutrons: {from: 56, to: 104, step: 8}
    interaction: D1S
    temperature: [0.4, 0.7, 1, 1.3]
    r_max: 14
    accuracy: 1e-4
    find: {zero_of: pairing_curvature_n, along: temperature}
    plot:
      - {y: pairing_norm_n, x: neutrons, map: temperature}
      - {y: pairing_curvature_n, x: temperature, by: neutrons}

  odd_calcium:  # the even isotopes are those of the chains
    <<: &odd {interaction: D1S, plot: {y: [odd_even_n, measured_odd_even_n]}}
    protons: 20
    neutrons: {from: 18, to: 34, step: 1}

  odd_tin:
    <<: *odd
    protons: 50
    neutrons: {from: 50, to: 84, step: 1}

  round_nuclei:  # the even-even ones up to calcium whose masses are measured
    points: nuclei/light.csv
    interaction: D1S
    shells: 8
    multipole: 2
    columns:
      shape:
        deforms: step(-hfb_shape_curvature)
        spherical only with pairing: step(-hf_shape_curvature)
        spherical: 1
    plot:
      - {y: shape, x: neutrons, map: protons}
      - {y: hfb_shape_curvature, x: neutrons, map: protons}

  dipole:
    nucleus: [48Ca, 208Pb]
    interaction: [D1S, SLy4]
    multipole: 1
    columns: {dipole_polarizability: coulomb * hfb_polarizability}
    plot: {y: dipole_polarizability, x: nucleus, by: interaction}
