# At what strength a do N nucleons bind? Two answers, for the figure and the table of a paper.
nucleons: &nucleons
  particles: [4, 6]
  interaction: nuclear
  kappa: [0, 0.5, 1]

studies:
  paper_basis:  # Lewin and Paul's box, and their criterion: the last filled level reaches 0
    <<: *nucleons
    a: [5, 10, 20]
    r_max: 3
    l_max: 1
    n_b: 50
    theory: hf
    find: {zero_of: hf_homo, along: a}

  converged:  # no box, and a basis that the solver converges: the binding reaches 0
    <<: *nucleons
    a: [9, 14, 20]
    find:
      - {zero_of: hf_binding, along: a}
      - {zero_of: hfb_binding, along: a}
