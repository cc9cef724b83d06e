"""Each way of getting the library, from outside the checkout, ending in a solve."""

import os
import re
import shutil
import tarfile
from pathlib import Path

import pytest
import scipy.io
import scipy.sparse.linalg
from harness import BUILD, CASES, ROOT, run

FIND = "find_package(octomg 0.1 REQUIRED)"


def succeed(*command):
    done = run(*command)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def solve_with(getting_octomg, *options):
    Path("user").mkdir()
    shutil.copy(ROOT / "examples" / "01_first_solve.cpp", "user/main.cpp")
    Path("user/CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.21)\nproject(user CXX)\n{getting_octomg}\n"
        "add_executable(user main.cpp)\ntarget_link_libraries(user PRIVATE octomg::octomg)\n"
    )
    succeed("cmake", "-GNinja", "-Suser", "-Bbuilt", "-DCMAKE_CXX_EXTENSIONS=OFF", *options)
    succeed("cmake", "--build", "built", "--parallel", os.cpu_count())
    assert "iterations" in succeed("built/user")


def test_install_and_find_package(tmp_path):
    succeed("cmake", "--install", BUILD, "--prefix", "installed")
    Path("installed").rename("moved")
    solve_with(FIND, f"-DCMAKE_PREFIX_PATH={tmp_path / 'moved'}")


def test_cpack_archive(tmp_path):
    succeed("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        archive.extractall("unpacked")
    prefix = next((tmp_path / "unpacked").iterdir())
    assert "converged" in succeed(prefix / "bin" / "octomg", "solve", CASES / "packing.toml")
    solve_with(FIND, f"-DCMAKE_PREFIX_PATH={prefix}")


def test_fetch_content_from_a_git_url(tmp_path):
    for part in ("cmake", "kernels", "src"):
        shutil.copytree(ROOT / part, tmp_path / "origin" / part)
    shutil.copy(ROOT / "CMakeLists.txt", "origin")
    git = ["git", "-C", "origin", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Add the library"]):
        succeed(*git, *step)
    cache = (BUILD / "CMakeCache.txt").read_text()
    solve_with(
        f"include(FetchContent)\nFetchContent_Declare(octomg GIT_REPOSITORY "
        f"{(tmp_path / 'origin').as_uri()} GIT_TAG main)\nFetchContent_MakeAvailable(octomg)",
        *(f"-D{entry}" for entry in re.findall(r"^Kokkos(?:Kernels)?_DIR:.*", cache, re.M)),
        "-DCMAKE_UNITY_BUILD=ON",
        "-DCMAKE_UNITY_BUILD_BATCH_SIZE=20",
    )


def test_scipy_solves_the_exported_system():
    succeed(BUILD / "example_03_own_geometry", ".")
    a, outflow = scipy.io.mmread("matrix.mtx"), scipy.io.mmread("outflow.mtx")
    p = scipy.sparse.linalg.spsolve(a.tocsc(), -outflow)
    assert p.max() == pytest.approx(0.75 + 1 / 32 - 1 / 64)  # hydrostatic, in the lowest fine cell
