"""List the boards that `build` knows by name."""

import argparse

from ledloom_boards.boards import BOARDS

from ..outcome import Outcome, section


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(args: argparse.Namespace) -> Outcome:
    others = [
        "",
        "Any other iCE40 or ECP5 platform works as module:Class or file.py:Class, with the wall's",
        "pins under [pins]; for example amaranth_boards.icestick:ICEStickPlatform.",
    ]
    return Outcome(
        [*section("Boards", {name: board.about for name, board in BOARDS.items()})[1:], *others],
        {
            "boards": [
                {
                    "name": name,
                    "about": board.about,
                    "device": board.device,
                    "block_rams": board.blocks,
                }
                for name, board in BOARDS.items()
            ]
        },
    )
