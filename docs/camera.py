"""Draws the README's photographs: .venv/bin/python -m docs.camera"""

from pathlib import Path

from PIL import Image, ImageDraw

from ledloom import load_wall, plan_wall
from ledloom_host.demo_picture import demo_picture
from ledloom_host.glow import draw_glow
from ledloom_host.pictures import fit_to_wall
from ledloom_sim import Camera, simulate

DOCS = Path(__file__).parent
SIDE, GAP, CAPTION = 400, 16, 36


def main() -> None:
    spread = load_wall(DOCS.parent / "examples/panel.toml")
    classic = spread.changed({"picture.schedule": "classic", "picture.refresh_hz": None})
    page = Image.new("RGB", (2 * SIDE + GAP, SIDE + CAPTION))
    for left, wall in ((0, classic), (SIDE + GAP, spread)):
        levels = fit_to_wall(demo_picture(), wall, "stretch")
        result = simulate(plan_wall(wall), levels, camera=Camera(exposure_s=1 / 500))
        page.paste(draw_glow(result.photo, wall).resize((SIDE, SIDE)), (left, 0))
        caption = f"{wall.picture.schedule}, {result.figures.refresh_hz:,.0f} Hz"
        middle = (left + SIDE / 2, SIDE + CAPTION / 2)
        ImageDraw.Draw(page).text(middle, caption, anchor="mm", font_size=20)
    page.save(DOCS / "images/camera.png", optimize=True)


if __name__ == "__main__":
    main()
