"""Turns a folder of study data into figures and one report: python -m plots.report FOLDER."""

from __future__ import annotations

import argparse
import json
import math
from pathlib import Path
from typing import Any

from experiments.data import Value
from plots.figures import draw

HEADING = """# octomg beside the paper

"Paper" is Wang, Sun and Zhu, *Matrix-Free Multigrid with Algebraically Consistent Coarsening on
Adaptive Octrees*, arXiv 2604.18886. A grid "3-5" has 64³ base cells and two finer levels."""


def cell(value: Value) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.4g}"
    return str(value).replace("|", "\\|").replace("<", "&lt;").replace("\n", " ")


def block(item: dict[str, Any], folder: Path) -> str:
    if item["kind"] == "Text":
        return str(item["text"])
    if item["kind"] == "Figure":
        draw(item["panels"], folder / f"{item['name']}.png")
        return f"![{item['name']}]({item['name']}.png)"
    rows = [item["columns"], ["---"] * len(item["columns"]), *item["rows"]]
    return "\n".join(f"| {' | '.join(map(cell, row))} |" for row in rows)


def write_report(folder: Path) -> Path:
    files = {path.stem: json.loads(path.read_text()) for path in folder.glob("*.json")}
    studies = {name: data for name, data in files.items() if "stamp" in data}
    blocks = [HEADING]
    for name, study in sorted(studies.items(), key=lambda entry: (entry[1]["order"], entry[0])):
        blocks += [f'## <a id="{name}"></a>{study["title"]}', f"{study['about']} ({study['run']})"]
        blocks += [block(item, folder) for item in study["items"]]
    report = folder / "report.md"
    report.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")
    return report


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    if not any(folder.glob("*.json")):
        parser.error(f"{folder} holds no study data; experiments/run.py writes it")
    print(write_report(folder))


if __name__ == "__main__":
    main()
