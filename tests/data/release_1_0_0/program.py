"""A user's program, written against release 1.0.0. Never edit it to suit a later one."""

import json
import subprocess
import sys

import hfbcore

point = {"particles": 6, "interaction": "gravity", "elements": 2, "order": 5, "r_max": 12}
lines = []
result = hfbcore.solve(point, l_max=2, start="state.npz", progress=lines.append)
saved = hfbcore.State.load("state.npz")
result.state.save("again.npz")
step = result.hfb.history[-1]
own_names = hfbcore.solve(
    point,
    interaction="-coulomb/r",
    external="temperature*r^2 + P_sigma*r + protons + hfb_entropy",
    **{"coulomb": 1.5, "temperature": 0.01, "P_sigma": 0.1, "protons": 1, "hfb_entropy": 2},
    l_max=1,
    theory="hf",
    filling="s2 p4",
)
try:
    hfbcore.solve(particles=-1, interaction="gravity")
except hfbcore.InputError as error:
    refused = isinstance(error, ValueError) and issubclass(hfbcore.StorageError, OSError)
words = [f"{key}={value}" for key, value in point.items()]
command = [sys.executable, "-m", "hfbcore", "solve", *words, "l_max=2", "--json"]

print(
    json.dumps(
        {
            "flags": [result.converged, bool(lines), refused, result.hf.partner is None],
            "energies": [result.hf_energy, result.record["hfb_energy"], result.hfb.energy],
            "command": json.loads(subprocess.check_output(command))["hfb_energy"],
            "own names": [own_names.hf_energy, own_names.temperature, own_names.hfb_entropy],
            "step": [step.energy, step.mu, step.particles],
            "levels": result.hf.levels[:, 0].tolist(),
            "quasiparticles": result.hfb.quasiparticle_energies[:, 0].tolist(),
            "occupations": saved.occupations[:, 0].tolist(),
            "densities": [*saved.density([0, 2]), *result.state.pair_density([0, 2])],
            "matrices": [*saved.G.shape, saved.G[1, 2, 3], saved.A[0, 1, 1], saved.S[3, 3]],
            "saved again": float(hfbcore.State.load("again.npz").density(1.0)),
        },
        indent=1,
    )
)
