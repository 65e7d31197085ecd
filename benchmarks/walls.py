from pathlib import Path

from ledloom import load_wall

NAMES = ("sign", "panel", "scoreboard", "roadside", "tile")


def reference_wall(name, keys=None):
    return load_wall(Path(__file__).parent.parent / "examples" / f"{name}.toml").changed(keys or {})


def turned(wall, rotate=90, *, mirror=False):
    """The keys that turn each panel of a grid. The panels keep their ports and their order."""
    grid, count = wall.layout, len(wall.placements)
    width, height = (wall.panel.width, wall.panel.height)[:: -1 if rotate % 180 else 1]
    panels = [
        {"x": n % grid.columns * width, "y": n // grid.columns * height}
        | {"port": n * grid.ports // count, "rotate": rotate, "mirror": mirror}
        for n in range(count)
    ]
    return {"layout.columns": 1, "layout.rows": 1, "layout.ports": 1, "layout.panels": panels}
