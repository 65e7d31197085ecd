"""What every kind of run takes from the command line, and what it draws."""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ledloom import Fault, Wall, plan_wall
from ledloom.description.text_files import read_toml
from ledloom_sim import Camera
from ledloom_sim.bench.subject import Subject
from ledloom_sim.runs.playback import Setup

from ..faults import parse_faults
from ..glow import draw_glow
from ..outputs import Outputs
from ..pictures import Levels, Sized, save_pictures, to_image
from ..progress import TerminalProgress

_OUTPUTS = ("output", "glow", "photo", "vcd", "replies")

Light = NDArray[np.float64]


@dataclass(frozen=True)
class Job:
    """``paths`` and ``drafts`` have the outputs that were asked for, by their flags' names."""

    args: argparse.Namespace
    setup: Setup
    paths: dict[str, Path]
    drafts: dict[str, Path]

    @property
    def written(self) -> list[Path]:
        """A wall that never starts a grey cycle gives no VCD."""
        return [path for name, path in self.paths.items() if name != "vcd" or self._has_vcd]

    @property
    def _has_vcd(self) -> bool:
        vcd = self.setup.vcd
        return vcd is not None and not (self.drafts["vcd"].is_file() and not vcd.tell())

    def setup_for(self, wall: Wall) -> Setup:
        """With the faults and the keys of a single wall."""
        faults = parse_faults(self.args.fault, wall)
        return replace(self.setup, faults=faults, keys=keys_in(self.args.wall))

    def draw(
        self,
        wall: Sized,
        *,
        levels: Iterable[Levels],
        light: Iterable[Light],
        photos: Iterable[Light],
        found: Sequence[Fault] = (),
        seconds: Sequence[float] = (1,),
    ) -> None:
        pictures = {
            "output": (to_image(each, wall) for each in levels),
            "glow": (draw_glow(each, wall, found) for each in light),
            "photo": (draw_glow(each, wall) for each in photos),
        }
        for name in pictures.keys() & self.paths.keys():
            save_pictures(list(pictures[name]), seconds, self.drafts[name], self.paths[name])


@contextmanager
def open_job(args: argparse.Namespace) -> Iterator[Job]:
    """Its outputs are put in place when the ``with`` block ends without an error."""
    paths = {name: path for name in _OUTPUTS if (path := getattr(args, name))}
    camera = Camera(exposure_s=args.exposure, readout_s=args.readout) if args.photo else None
    with Outputs(wall=args.wall, inputs=[args.image]) as outputs:
        drafts = {name: outputs.draft(path) for name, path in paths.items()}
        with (
            closing(TerminalProgress()) as progress,
            drafts["vcd"].open("w") if args.vcd else nullcontext() as vcd,
        ):
            setup = Setup(backend=args.backend, progress=progress, camera=camera, vcd=vcd)
            yield (job := Job(args, setup, paths, drafts))
            unwritten = set(paths.values()) - set(job.written)
        for path in unwritten:
            outputs.withdraw(path)


def subject_of(wall: Wall, board: str | None) -> tuple[Subject, str | None]:
    """The design, and on a board the name of its frame store's memory."""
    if board is None:
        return Subject.embedded(plan_wall(wall)), None
    # The boards take a tenth of a second to import.
    from ledloom_boards.fit import Fit

    from ..designs import board_named

    fit = Fit.of(wall, board_named(board))
    return Subject.on_board(fit), fit.storage.name


def keys_in(path: Path) -> list[str]:
    """Those that a wall file sets."""
    return [f"{table}.{key}" for table, keys in read_toml(path).items() for key in keys]
