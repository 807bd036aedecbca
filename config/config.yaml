# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# A sweep file to copy: at what strength do four nucleons bind in the paper's box?
studies:
  nucleons:
    particles: 4
    interaction: nuclear
    kappa: [0, 1]
    a: {from: 8, to: 30, step: 2}
    n_b: 50
    r_max: 3
    l_max: 1
    find: {zero_of: hf_homo, along: a}
