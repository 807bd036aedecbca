# yaml-language-server: $schema=../../workflow/schemas/config.schema.json
# Screened gravity. The strength g reuses the integrals; each mass m needs its own.
studies:
  yukawa:
    particles: 8
    interaction: -g*exp(-m*r)/r
    g: {from: 3, to: 6, step: 0.5}
    m: [0.1, 0.3, 0.5]
    l_max: 3
    accuracy: 1e-4
