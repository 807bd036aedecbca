"""The paper's energy (52) has five terms here, one to a file. With d = 2l + 1,

    E = 2 sum_l d tr(h G) + sum_{l, l'} d d' (2 tr G J(G') - tr G K(G') + tr A K(A')),

where h is the kinetic term plus an external one. The factors 2, -1 and 1 are the model's weights.
`contract` says what a term must give, and `scf.space` adds them up.
"""
