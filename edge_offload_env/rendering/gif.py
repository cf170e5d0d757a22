"""Frames to a GIF. One palette serves all: nothing flickers, and only changes are stored."""

import io
from collections.abc import Iterator
from itertools import chain

import numpy as np
from PIL import Image

EXACT_COLOURS = 48  # for plain areas
BLENDED_COLOURS = 64  # for smoothed edges; more would only make the file larger
UNCHANGED = EXACT_COLOURS + BLENDED_COLOURS  # the palette's transparent entry


def encode_gif(frames: Iterator[np.ndarray], fps: int) -> bytes:
    """A looping GIF of (height, width, 3) uint8 frames. The first one sets the palette."""
    images = _changes(map(Image.fromarray, frames))
    gif = io.BytesIO()
    next(images).save(
        gif,
        "GIF",
        save_all=True,
        append_images=images,
        duration=1000 / fps,
        loop=0,
        transparency=UNCHANGED,
        disposal=1,  # each frame is laid over the one before
        optimize=False,  # Pillow's own search for unchanged pixels takes longer than the drawing
    )
    return gif.getvalue()


def _changes(images: Iterator[Image.Image]) -> Iterator[Image.Image]:
    """The images on one palette, transparent wherever they equal the one before."""
    sample = next(images)  # its legend and colour bar hold every colour that a map can use
    palette = _palette_of(sample)
    colours = bytes(palette.getpalette() or []).ljust(3 * (UNCHANGED + 1), b"\0")
    shown = np.full((sample.height, sample.width), UNCHANGED, np.uint8)
    for image in chain([sample], images):
        pixels = np.asarray(image.quantize(palette=palette, dither=Image.Dither.NONE))
        change = Image.fromarray(np.where(pixels == shown, UNCHANGED, pixels))
        change.putpalette(colours)
        shown = pixels
        yield change


def _palette_of(image: Image.Image) -> Image.Image:
    commonest = sorted(image.getcolors(image.width * image.height) or [], reverse=True)
    exact = np.array([colour for _, colour in commonest[:EXACT_COLOURS]])
    spread = image.quantize(BLENDED_COLOURS, Image.Quantize.MAXCOVERAGE)
    blended = np.reshape(np.array(spread.getpalette()), (-1, 3))
    colours: list[np.ndarray] = []
    for colour in np.concatenate([exact, blended]):
        # Pillow matches colours coarsely, so a near twin could stand in for a commoner one.
        if all(np.abs(colour - kept).max() > 8 for kept in colours):
            colours.append(colour)
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.concatenate(colours).tolist())
    return palette
