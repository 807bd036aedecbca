# Where nucleons bind in open space, and where they pair; docs/findings.md has the answers.
studies:
  thresholds:
    particles: [2, 4, 6, 8, 10]
    interaction: nuclear
    kappa: [0, 0.5, 1]
    a: [6, 10, 14, 19, 24, 29]
    find:
      - {zero_of: hf_binding, along: a}
      - {zero_of: hfb_binding, along: a}
      - {zero_of: pairing_curvature, along: a}
    plot:
      - name: phase_diagram
        crossings: [hf_binding, hfb_binding, pairing_curvature]
        x: kappa
        panels: particles
      - {y: [hf_binding, hfb_binding], x: a, by: kappa, panels: particles}
      - {y: pairing_norm, x: a, by: kappa, panels: particles}
