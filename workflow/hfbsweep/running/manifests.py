"""A job reads only its manifest, which the plan has written, and so needs no sweep file."""

from dataclasses import dataclass, field

from hfbsweep.analysis.lines import Line
from hfbsweep.spec.study import Entry, Study
from hfbsweep.store.cost import Cost
from hfbsweep.store.store import Store

FOLDER_VARIABLE = "HFBSWEEP_FOLDER"  # where a job works, if a module has a prefix


@dataclass
class Gathering:
    study: Study
    recipe: str  # of its stamp
    plots: list[str]  # their names


@dataclass
class Job:
    """This is a batch of points, some lines to search or extrapolate, or a study to gather."""

    study: str  # its name
    copies: dict[str, str]  # of each potential's table
    cost: Cost
    needs: list[str] = field(default_factory=list)  # the names of other jobs
    points: list[Entry] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)  # the points whose states are wanted
    lines: list[Line] = field(default_factory=list)
    gathers: Gathering | None = None

    @property
    def steps(self) -> int:
        return len(self.points or self.lines)


@dataclass
class Manifest:
    job: Job
    store: Store
    code: str  # a hash of ours when the run was planned
    retries: int
    latency: float  # how long to wait for a file on NFS, in seconds
    has_bar: bool
