"""This module chooses the sources of error and the first basis for each kind of model."""

import numpy as np

from hfbcore.auto_basis.box import Box
from hfbcore.auto_basis.empty_levels import EmptyLevels
from hfbcore.auto_basis.far_sectors import FarSectors
from hfbcore.auto_basis.heat import Heat
from hfbcore.auto_basis.iteration import Iteration
from hfbcore.auto_basis.loop import Refinement
from hfbcore.auto_basis.mesh import Cusp, Mesh
from hfbcore.auto_basis.named_levels import NamedLevels
from hfbcore.auto_basis.onset import Onset
from hfbcore.auto_basis.pair_tail import SMOOTH_CORE, NeverPaired, PairTail, PowerLaw
from hfbcore.auto_basis.pieces import Energy, Pieces
from hfbcore.auto_basis.shells import Shells
from hfbcore.auto_basis.source import Source, Sources
from hfbcore.auto_basis.termination import Termination
from hfbcore.auto_basis.trials import BasisChoice, Trials
from hfbcore.errors import InputError
from hfbcore.input.keys import Point
from hfbcore.method.model import Model
from hfbcore.method.potential import core_power

_FIRST_ORDERS = {1e-6: 6, 1e-8: 7, 1e-10: 8, 0: 9}  # from each accuracy up
_FUNCTIONS_PER_SHELL = 3
_PAIR_ACCURACY = 1e-7


def refinement_for(trials: Trials) -> tuple[Refinement, BasisChoice]:
    """Return the refinement with the sources of error that the point has, and its first basis."""
    point, tail = trials.point, _pair_tail(trials)
    # A fixed filling has no rival shells, but its gap may be to the next sector.
    spare = 1 if point.filling else tail.spare_sectors
    shells: list[Source] = [Shells(trials, spare)] if point.l_max is None else []
    if shells and point.temperature and not point.filling:
        shells.append(Heat(trials))
    mesh, box = Mesh(trials, tail), Box(trials)
    sources = Sources(
        first=[mesh, box, *shells, EmptyLevels(trials), NamedLevels(trials)],
        later=[tail, box, NamedLevels(trials)],
        every=[box, tail, *shells, Cusp(trials), mesh, Onset(trials, tail), Iteration(trials)],
    )
    termination = Termination(trials, tail, Pieces(trials, _lowest_level))
    return Refinement(trials, sources, termination), _first_choice(trials, spare)


def _lowest_level(model: Model) -> Energy:
    """Return how far below the threshold two particles in one level lie, each; 0 if they do not."""
    pair = Trials(Point.for_model(model, theory="hf", l_max=0, accuracy=_PAIR_ACCURACY), None, None)
    if pair.survey.fermi_level is None:
        return Energy()
    refinement, choice = refinement_for(pair)
    check = refinement.run(choice)[1]
    if not check or (level := check.energies["hf"] / 2 - pair.outside.threshold) >= 0:
        return Energy()
    return Energy(level, check.errors["hf"] / 2)


def _pair_tail(trials: Trials) -> PairTail:
    point, model, size = trials.point, trials.point.model, trials.survey.size
    has_pairs = point.theory == "hfb" and point.spin is None and model.interacts
    if not has_pairs or point.l_max is not None:
        return PairTail(trials)
    forces = map(model.pairing, model.spins)
    core = max(core_power(force, min(size, force.shortest_length))[0] for force in forces)
    if not trials.survey.can_pair:
        return NeverPaired(trials, core)
    is_smooth = point.has_nucleons and core < SMOOTH_CORE
    return FarSectors(trials) if is_smooth else PowerLaw(trials, core)


def _first_choice(trials: Trials, spare: int) -> BasisChoice:
    """Choose the first basis, from the potential alone."""
    point, survey = trials.point, trials.survey
    order = next(order for least, order in _FIRST_ORDERS.items() if survey.accuracy >= least)
    filled = int(survey.defaults.shells_per_cube_root * point.model.most_of_a_species ** (1 / 3))
    l_max = (
        max(point.lowest_l_max(), 0 if point.filling else filled) + spare + (point.multipole or 0)
    )
    l_max = l_max if point.l_max is None else point.l_max
    choice = BasisChoice((), order, l_max, survey.defaults.order_step).on(survey.first_edges(order))
    sectors = point.sectors(l_max)
    groups = zip(sectors.groups, sectors.particles, strict=True)
    shells = max(point.highest_level, *(n / sectors.weight[group].sum() for group, n in groups))
    while trials.can_check(choice) and choice.size < _FUNCTIONS_PER_SHELL * shells:
        edges = np.array(choice.edges)
        choice = choice.on(np.union1d(edges, (edges[1:] + edges[:-1]) / 2))
    if not trials.can_check(choice):
        raise InputError(
            f"the system is too large for basis auto, which would start from {choice.size} "
            f"functions and l_max = {l_max}; lower particles, l_max or r_max, or fix the basis"
        )
    return choice
