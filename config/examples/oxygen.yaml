studies:
  oxygen_chain: {protons: 8, neutrons: {from: 6, to: 16, step: 2}, interaction: D1S}
