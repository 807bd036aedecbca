# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# A sweep file to copy: at what strength a_c do four nucleons bind, and how do the Coulomb
# repulsion, the box and the basis move it?
studies:
  binding:
    particles: 4
    interaction: nuclear
    l_max: 1
    r_max: [3, 4, 5]
    a: {from: 6, to: 20, step: 2}
    kappa: [0, 0.5, 1]
    n_b: [20, 30, 45, 70]
    find: {zero_of: hf_homo, along: a}
    extrapolate: {of: a, along: n_b}
