"""Draws `icon.png`: three rising candles in the terminal's colours. PyInstaller makes the .ico and .icns."""

from pathlib import Path

from PIL import Image, ImageDraw

SIDE, UNIT = 512, 64  # drawn large on a grid of 32 and then reduced, since Pillow does not smooth edges
CANDLES = [  # centre, high, top, bottom, low, colour
    (9, 13, 16, 23, 26, "#ff7650"),
    (16, 9, 12, 21, 24, "#52a5ff"),
    (23, 6, 8, 15, 19, "#ffc145"),
]


def draw() -> Image.Image:
    image = Image.new("RGBA", (32 * UNIT, 32 * UNIT))
    pen = ImageDraw.Draw(image)

    def box(corners: tuple[float, ...], radius: float, colour: str) -> None:
        pen.rounded_rectangle([each * UNIT for each in corners], radius * UNIT, colour)

    box((1, 1, 31, 31), 7, "#2a3445")
    box((1.5, 1.5, 30.5, 30.5), 6.5, "#121821")
    for centre, high, top, bottom, low, colour in CANDLES:
        box((centre - 0.6, high, centre + 0.6, low), 0.5, colour)
        box((centre - 2.5, top, centre + 2.5, bottom), 0.8, colour)
    return image.resize((SIDE, SIDE), Image.Resampling.LANCZOS)


if __name__ == "__main__":
    draw().save(Path(__file__).with_name("icon.png"), optimize=True)
