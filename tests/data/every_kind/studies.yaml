# Points of every kind, under the first release that had them. tests/store_every_kind.py lets each
# release solve its own and all the earlier ones.
1.0.0:
  hats:
    <<: &small {particles: 4, interaction: nuclear, a: 20, kappa: 1, n_b: 10, r_max: 3, l_max: 1}
    theory: [hf, hfb]
  classic: {<<: *small, a: [20, 35], algorithm: [roothaan, oda], max_iterations: 200}
  settings: {<<: *small, branch: compact, tolerance: 1.0e-5, kinetic: 0.9, pairing_weight: 0.5}
  cut_short: {<<: *small, max_iterations: 3}
  searched: {<<: *small, a: [12, 20], find: {zero_of: hf_homo, along: a}}
  lobatto: {particles: 6.5, interaction: -2*exp(-r/2)/r, external: r^2, elements: 2, order: 5, r_max: 5, l_max: 1}
  filled: {particles: 4, interaction: gravity, theory: hf, filling: s2 p2, n_b: 10, r_max: 15, l_max: 1}
  tabulated: {<<: *small, external: {table: well.csv}}
  star: {particles: 20, interaction: gravity, theory: hf}
  paired_star: {particles: 16, interaction: gravity, accuracy: 1.0e-3}
  boxed_star: {particles: 6, interaction: gravity, r_max: 10, l_max: 1}
  helium: {particles: 2, interaction: 1/r, external: -2/r, kinetic: 0.5, theory: [hf, hfb]}
  free: {particles: 2, interaction: 0, external: r^2, theory: hf}
  drop: {particles: 4, interaction: nuclear, kappa: 1, a: [9, 22], theory: hf}
  trapped: {particles: 4, interaction: -3*exp(-r^2), external: r^2, accuracy: 1.0e-3}
1.1.0:
  on_a_mesh: {particles: 2, interaction: gravity, mesh: 0 10 30, order: 5, l_max: 1, keep_states: true}
  warm: {<<: *small, temperature: [0, 0.5]}
  warm_trap: {particles: 2, interaction: 1/r, external: r^2/2, kinetic: 0.5, theory: hf, temperature: 0.2}
  fast: {particles: 6, interaction: gravity, light_speed: [0.5, 5], elements: 3, order: 5, r_max: 15, l_max: 1}
  fast_star: {particles: 20, interaction: gravity, light_speed: 5, theory: hf, accuracy: 1.0e-3}
  oxygen:
    <<: &oxygen {interaction: D1S, mesh: 0 4 9, order: 4, l_max: 2}
    nucleus: [16O, 17O]
  warm_oxygen: {<<: *oxygen, nucleus: 17O, temperature: 1}
  alpha: {nucleus: 4He, interaction: [B1, Minnesota], theory: hf, accuracy: 1.0e-3}
  neutron_drop: {neutrons: 4, interaction: Minnesota, external: 1.2*r^2, accuracy: 1.0e-2}
1.2.0:
  skyrme: {nucleus: [18O, 19O], interaction: SLy4, shells: 4, blocking: [none, lowest]}
  own_pairing: {<<: *small, pairing_interaction: -8*exp(-r^2)}
  blocked: {<<: *small, particles: 5, blocking: p}
  blocked_star: {particles: 7, interaction: gravity, blocking: p, accuracy: 1.0e-2}
  spins: {particles: 3, spin: 1, interaction: 1/r, external: -3/r, kinetic: 0.5, theory: hf}
  alike_spins: {particles: 2, spin: 0, interaction: 1/r, external: -2/r, kinetic: 0.5, theory: hf}
  shape: {<<: *small, multipole: 2}
  polarised: {particles: 2, interaction: 1/r, external: -2/r, kinetic: 0.5, theory: hf, multipole: 1}
1.3.0:
  scaled_table: {<<: *small, external: {table: well.csv, times: r}}
  named_levels: {<<: *small, levels: 1s 1p}
  atomic_levels: {particles: 2, interaction: 0, external: -1/r, theory: hf, levels: 2p, numbering: atomic}
  projected: {<<: *small, projection: [pav, vap]}
  projected_star: {particles: 16, interaction: gravity, projection: pav, accuracy: 1.0e-3}
  many_hats: {particles: 2, interaction: gravity, theory: hf, n_b: 400, r_max: 30, l_max: 0}
  lowest_point: {<<: *small, a: [14, 20, 26], columns: {bowl: (hf_homo + 2)^2}, find: {minimum_of: bowl, along: a}}
