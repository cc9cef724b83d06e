"""How the scripts choose a CUDA build, with stand-ins for nvcc and nvidia-smi."""

import os
import re
from pathlib import Path

import pytest
from harness import ROOT, run

CODES = {"12.4": "50 70 75 80 86 89 90", "13.0": "75 80 86 89 90 100 120"}


def shell(command, release="13.0", cards=(), **variables):
    Path("nvcc").write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && echo "Cuda, release {release}, V1" ||\n'
        f'printf "sm_%s\\n" {CODES[release]}\n'
    )
    answers = "".join(f"--id={n}) echo {card};; " for n, card in enumerate(cards))
    listing = "echo GPU 0" if cards else "exit 9"
    Path("nvidia-smi").write_text(f'#!/bin/sh\ncase "$1" in -L) {listing};; {answers}esac\n')
    for tool in ("nvcc", "nvidia-smi"):
        Path(tool).chmod(0o755)
    environment = {"PATH": f"{Path.cwd()}:{os.environ['PATH']}", "HOME": "home", **variables}
    script = f'set -euo pipefail; source "$0"; {command}'
    return run("bash", "-c", script, ROOT / "scripts/lib/build.sh", env=environment)


@pytest.mark.parametrize("card", ["7.5", "8.0", "8.9", "9.0", "12.0"])
def test_each_card_gets_its_own_kokkos(card):
    done = shell("fallback_prefix cuda", cards=[card])
    assert done.stdout.strip().endswith(f"kokkos-cuda-13.0-sm_{card.replace('.', '')}")


def test_the_user_may_choose_the_card():
    assert shell("cuda_arch").stdout == "86\n"
    assert shell("cuda_arch", cards=["7.5", "9.0"], CUDA_VISIBLE_DEVICES="1,0").stdout == "90\n"
    for name in ("AMPERE80", "sm_80", "8.0", "80"):
        assert shell("cuda_arch", cards=["9.0"], OCTOMG_CUDA_ARCH=name).stdout == "80\n"


@pytest.mark.parametrize(
    ("release", "card", "advice"),
    [("13.0", "7.0", "an older"), ("12.4", "12.0", "a newer"), ("13.0", "N/A", "OCTOMG_CUDA_ARCH")],
)
def test_a_card_that_cannot_be_served_gets_advice(release, card, advice):
    done = shell("fallback_prefix cuda", release, [card])
    assert done.returncode != 0 and advice in done.stderr


def test_cuda_12_gets_only_the_edits_that_it_needs():
    files = {
        "bin/nvcc_wrapper": 'default_arch="sm_35"\n',
        "cmake/kokkos_arch.cmake": "CHECK_CUDA_ARCH(AMPERE86  sm_86)\n",
    }
    for name, text in files.items():
        Path(name).parent.mkdir()
        Path(name).write_text(text)
    assert shell("adapt_to_cuda . 90", "12.4").returncode == 0
    assert all("sm_90" in Path(name).read_text() for name in files)


def test_only_one_file_reduces_within_a_team():
    """A reduction there ends in a barrier, which Kokkos 3.4's own lacks."""
    nested = re.compile(
        r"parallel_(reduce|scan)\((?!\s*(\"|label))|\.team_(reduce|scan|broadcast)\b"
    )
    folders = ("kernels", "src", "problems", "bench", "experiments", "examples")
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*.[ch]pp")]
    assert [path.name for path in sources if nested.search(path.read_text())] == ["team_sums.hpp"]
