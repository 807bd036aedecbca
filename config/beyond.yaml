# The questions that Lewin and Paul left open; docs/findings.md gives the answers.
# Questions 3 and 4, without a box, are in thresholds.yaml.
studies:
  # 1. How far off is l_max = 1?
  angular_convergence:
    particles: [6, 10, 16, 20]
    interaction: gravity
    l_max: [{from: 1, to: 12, step: 1}, auto]
    plot:
      - y: [hf_energy, hfb_energy]
        x: l_max
        panels: particles
        reference:
          - {label: published HF, value: -1.7327688, where: {particles: 6, l_max: 1}}
          - {label: published HF, value: -6.7911634, where: {particles: 10, l_max: 1}}
          - {label: published HF, value: -19.232177, where: {particles: 16, l_max: 1}}
          - {label: published HF, value: -30.010574, where: {particles: 20, l_max: 1}}
          - {label: published HFB, value: -1.9934252, where: {particles: 6, l_max: 1}}
          - {label: published HFB, value: -6.8148576, where: {particles: 10, l_max: 1}}
          - {label: published HFB, value: -19.2403096, where: {particles: 16, l_max: 1}}
          - {label: published HFB, value: -30.174576, where: {particles: 20, l_max: 1}}
      - {y: pairing_gain, x: l_max}
      - {y: pairing_norm, x: l_max}

  # 2. Does a gravitating system always pair?
  particle_scan:
    particles: {from: 2, to: 120, step: 2}
    interaction: gravity
    columns:
      hf_scaled_energy: hf_energy / particles^(7/3)
      hfb_scaled_energy: hfb_energy / particles^(7/3)
    plot:
      - pairing_gain
      - pairing_norm
      - y: [pairing_curvature, pairing_stability]
        reference: {label: onset of pairing, value: 0}
      - hf_gap
      - y: [hf_scaled_energy, hfb_scaled_energy]
        reference: {label: Thomas-Fermi limit, value: -0.04749016}

  # 3. At what strength do nucleons bind? The paper's criterion measures the box.
  binding:
    particles: [4, 8]
    interaction: nuclear
    kappa: [0, 0.5, 1]
    a: {from: 4, to: 22, step: 2}
    points: beyond/boxes.csv  # the first row is the paper's basis
    find:
      - {zero_of: hf_homo, along: a}
      - {zero_of: hfb_mu, along: a}
    plot:
      - {y: hf_homo, by: label, panels: [particles, kappa]}
      - {y: hfb_mu, by: label, panels: [particles, kappa]}

  binding_branches:  # the compact and the spread state, side by side
    particles: 4
    interaction: nuclear
    kappa: 1
    a: {from: 14, to: 20, step: 0.25}
    branch: [compact, spread]
    r_max: [6, 12, 24]
    l_max: 4
    elements: 7
    order: 6
    plot:
      - {y: [hf_energy, hfb_energy], by: branch}
      - {y: [hf_rms_radius, hfb_rms_radius], by: branch}

  # 5. Where does Roothaan fail?
  algorithms:
    particles: 4
    interaction: nuclear
    kappa: 1
    a: {from: 5, to: 50, step: 3}
    r_max: {from: 2, to: 7, step: 0.5}
    n_b: 30
    l_max: 1
    algorithm: [roothaan, oda, auto]
    max_iterations: 300
    plot:
      - y: [hf_status, hfb_status]
      - {y: [hf_iterations, hfb_iterations], log: true}

  # 6. At what temperature does pairing end, beside BCS theory's 0.567 of the gap?
  warm_gravity:
    <<: &warm_basis {l_max: 26, elements: 6, order: 7}
    particles: 6
    interaction: gravity
    temperature: {from: 0, to: 0.13, step: 0.01}
    r_max: [8, 12, 16, 24]
    plot:
      - {y: pairing_norm, by: r_max}
      - {y: hfb_heat_capacity, by: r_max}

  warm_nucleons:
    <<: *warm_basis
    particles: 4
    interaction: nuclear
    a: 25
    kappa: 1
    temperature: {from: 0, to: 1.4, step: 0.1}
    r_max: [2.5, 4, 6, 8]
    plot:
      - {y: pairing_norm, by: r_max}
      - {y: hfb_heat_capacity, by: r_max}

  gravity_melting:  # the cold gap and T_c of those curves, converged
    <<: &melting
      accuracy: 1e-4
      find: {zero_of: pairing_curvature, along: temperature}
      plot: {y: pairing_curvature, x: temperature, by: r_max}
    particles: 6
    interaction: gravity
    points: beyond/gravity_melting.csv

  nucleon_melting:
    <<: *melting
    particles: 4
    interaction: nuclear
    a: 25
    kappa: 1
    points: beyond/nucleon_melting.csv

  # 7. At what strength does a relativistic star collapse, beside Chandrasekhar's limit?
  collapse:
    particles: [2, 4, 8, 14, 20, 40, 70, 112]
    interaction: -strength * particles^(-2/3) / r  # so that the limit is strength = 2.125
    strength: {from: 1.5, to: 4.5, step: 0.25}
    light_speed: 1
    theory: hf
    accuracy: 1e-4
    columns: {binding: -hf_energy / (particles / 2)}  # over the rest energy
    find: {edge_of: hf_status, along: strength}
    plot:
      - y: hf_status
        x: strength
        map: particles
        reference: {label: Chandrasekhar's limit, value: 2.1251}
      - {y: binding, x: strength, by: particles}

  paired_collapse:
    particles: [2, 4, 8, 20]
    interaction: -strength * particles^(-2/3) / r
    strength: {from: 1.5, to: 4.5, step: 0.5}
    light_speed: 1
    l_max: [3, 6]
    accuracy: 1e-3
    find: {edge_of: hfb_status, along: strength}
    plot: {y: pairing_norm, x: strength, by: particles}

  # 8. The paper's questions again, with protons and neutrons together
  two_species_binding:
    <<: &two_species
      interaction: nuclear
      coulomb: 1  # the paper's kappa, between protons alone
      coulomb_exchange: exact
      accuracy: 1e-4
    nucleus: [4He, 6He, 8Be, 16O]
    a: [4, 6, 7.5, 9]
    find:
      - {zero_of: hf_binding, along: a}
      - {zero_of: hfb_binding, along: a}
    plot: {y: [hf_binding, hfb_binding], x: a, panels: nucleus}

  two_species_pairing:
    <<: *two_species
    nucleus: [4He, 16O]
    a: [8.5, 12, 16, 20, 24, 28]
    branch: compact
    r_max: 8
    find:
      - {zero_of: pairing_curvature_n, along: a}
      - {zero_of: pairing_curvature_p, along: a}
    plot: {y: [pairing_curvature_n, pairing_curvature_p], x: a, panels: nucleus}

  # 9. What does an odd particle cost, beside the gap?
  odd_particle:
    particles: {from: 3, to: 29, step: 2}
    interaction: gravity
    blocking: [none, lowest]
    plot: {y: hfb_gap, by: blocking}

  # 10. Are the paper's states really spherical?
  gravity_shapes:
    <<: &shapes
      multipole: [2, 3, 4]
      accuracy: 1e-4
    particles: {from: 2, to: 40, step: 2}
    interaction: gravity
    plot: {y: [hf_shape_curvature, hfb_shape_curvature], x: particles, panels: multipole, reference: {label: unstable below, value: 0}}

  nucleon_shapes:
    <<: *shapes
    particles: [4, 8]
    interaction: nuclear
    kappa: 1
    a: {from: 20, to: 40, step: 4}
    plot: {y: [hf_shape_curvature, hfb_shape_curvature], x: a, panels: [particles, multipole], reference: {label: unstable below, value: 0}}

  deformed_pairs:  # where the closed shell gives way
    particles: 8
    interaction: nuclear
    kappa: [0, 0.5, 1]
    a: [11, 14, 17, 20]
    multipole: 2
    find: {zero_of: hfb_shape_curvature, along: a}
    plot: {y: hfb_shape_curvature, by: kappa}
