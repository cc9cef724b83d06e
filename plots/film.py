"""Joins the frames of a flow into a film: python -m plots.film FOLDER [FILM]."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from PIL import Image

KINDS = (".webp", ".gif", ".png")


def frames_in(folder: Path) -> list[Path]:
    names = {path: re.fullmatch(r"frame_(\d+)\.png", path.name) for path in folder.glob("*.png")}
    return [path for _, path in sorted((int(m[1]), path) for path, m in names.items() if m)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a flow's output.directory")
    parser.add_argument("film", type=Path, nargs="?", help="by default FOLDER/film.webp")
    parser.add_argument("--fps", type=float, default=15, help="pictures a second")
    args = parser.parse_args()
    film = args.film or args.folder / "film.webp"
    if film.suffix.lower() not in KINDS:
        parser.error(f"{film}: expected a name that ends in one of {', '.join(KINDS)}")
    if not 0.1 <= args.fps <= 100:
        parser.error("--fps must be from 0.1 to 100")
    if not (frames := frames_in(args.folder)):
        parser.error(f"{args.folder} has no frame_NNNN.png")
    try:
        pictures = [Image.open(path).convert("RGB") for path in frames]
        if len({picture.size for picture in pictures}) > 1:
            parser.error(f"the frames in {args.folder} differ in size; are they from two runs?")
        timing = {"duration": round(1000 / args.fps), "loop": 0}
        pictures[0].save(film, save_all=True, append_images=pictures[1:], **timing)
    except OSError as error:
        parser.error(str(error))
    print(film)


if __name__ == "__main__":
    main()
