# The studies behind Lewin and Paul's figures and tables. An ordinary sweep file.
studies:
  oscillations:  # figure 4, table 1
    particles: 6
    interaction: gravity
    n_b: 200
    r_max: [20, 25, 30]
    l_max: 0
    theory: hf
    algorithm: [roothaan, oda]

  gravity_histories:  # figure 5
    particles: 16
    interaction: gravity
    n_b: 500
    r_max: 10
    l_max: 1
    algorithm: [roothaan, oda, auto]
    tolerance: 1e-4  # the energy is then good to 1e-8, the foot of the plot

  box:  # figure 6
    particles: 16
    interaction: gravity
    n_b: 200
    r_max: {from: 4, to: 14, step: 0.5}
    l_max: 1
    find:
      - {zero_of: pairing_curvature, along: r_max}
      - {zero_of: pairing_stability, along: r_max}

  shells:  # tables 2 and 3
    interaction: gravity
    n_b: 200
    l_max: 1
    points: paper/shells.csv

  mesh:  # table 4
    particles: 16
    interaction: gravity
    l_max: 1
    points: paper/mesh.csv

  quoted:  # numbers in the text
    particles: 16
    interaction: gravity
    n_b: [30, 200]
    r_max: 10.5
    l_max: 1

  nuclear_histories:  # figures 1 and 8 to 10
    particles: 4
    interaction: nuclear
    n_b: 20
    r_max: 3
    l_max: 1
    points: paper/nuclear_histories.csv
    algorithm: [roothaan, oda, auto]

  strength:  # figures 11 and 12
    particles: 4
    interaction: nuclear
    kappa: [1, 0]
    l_max: [1, 0]
    a: {from: 8, to: 30, step: 0.5}
    n_b: 50
    r_max: 3
    levels: 1s 2s 1p
    find: {zero_of: hf_homo, along: a}
