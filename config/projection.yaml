# How much of the gain from pairing remains at exactly N particles? docs/projection.md has the answer.
studies:
  gravity:  # l_max = 1 is the paper's, and the others give the limit
    particles: {from: 2, to: 20, step: 2}
    interaction: gravity
    projection: [pav, vap]
    r_max: 40
    elements: 8
    order: 6
    l_max: [1, 4, 6, 8, 10]
    columns:
      gain_at_n: hf_energy - projected_energy
      share_below_hf: gain_at_n / pairing_gain  # unfair in an open shell, where N varies in HF too
    extrapolate: {of: [pairing_gain, gain_at_n], along: l_max}
    plot: {y: share_below_hf, x: particles, by: l_max, panels: projection}

  nucleons_pav:  # in the basis of the paper's figures 11 and 12, and with more sectors
    <<: &nucleons
      interaction: nuclear
      kappa: [1, 0]
      a: {from: 8, to: 29, step: 3}
      r_max: 3
      n_b: 50
      l_max: [1, 4]
    particles: 4
    projection: pav
    find:
      - {zero_of: hf_homo, along: a}
      - {zero_of: hfb_mu, along: a}
      - {zero_of: hf_energy, along: a}
      - {zero_of: hfb_energy, along: a}
      - {zero_of: projected_energy, along: a}
    plot: {y: projected_weight, x: a, by: kappa}

  nucleons_vap:
    <<: *nucleons
    particles: [2, 4]
    projection: vap
    columns:
      last_pair: projected_energy - at(projected_energy, particles=particles - 2)
    find:
      - {zero_of: projected_energy, along: a}
      - {zero_of: last_pair, along: a}
    plot: {y: [hf_energy, hfb_energy, projected_energy], x: a, by: kappa}
