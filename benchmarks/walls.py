from pathlib import Path

from ledloom import load_wall

NAMES = ("sign", "panel", "scoreboard", "roadside", "tile")


def reference_wall(name, keys=None):
    return load_wall(Path(__file__).parent.parent / "examples" / f"{name}.toml").changed(keys or {})
