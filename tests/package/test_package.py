"""Each way of getting the library, from outside the checkout, ending in a solve."""

import os
import re
import shutil
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
import scipy.io
import scipy.sparse.linalg
from harness import BUILD, CASES, ROOT, SMALL, run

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


def built_example(language, prefix, flags):
    shutil.copytree(ROOT / "examples" / language.lower(), language)
    strict = f"-DCMAKE_{language}_FLAGS=-Wall -Wextra -pedantic -Werror {flags}"
    succeed("cmake", "-GNinja", f"-S{language}", "-Bbuilt", f"-DCMAKE_PREFIX_PATH={prefix}", strict)
    succeed("cmake", "--build", "built")


def test_the_c_example(tmp_path):
    succeed("cmake", "--install", BUILD, "--prefix", "installed")
    built_example("C", tmp_path / "installed", "-std=c99")
    watts = [float(word) for word in re.findall(r"(\S+) W", succeed("built/heat"))]
    known = [20 * 0.02 / ((0.3 - thick) / 0.8 + thick / 0.04) for thick in (0, 0.05, 0.1)]
    assert watts == pytest.approx(known, 2e-4)


def test_the_fortran_example(tmp_path):
    succeed("cmake", "--install", BUILD, "--prefix", "installed")
    built_example("Fortran", tmp_path / "installed", "-std=f2018 -fcheck=bounds")
    rows = re.findall(r"block +(\S+), largest outflow +(\S+),", succeed("built/projection"))
    assert [float(speed) for speed, _ in rows] == pytest.approx([20 / 15, 20 / 10], 1e-3)
    assert all(float(outflow) < 1e-4 for _, outflow in rows)


def test_a_changed_prefix_path_brings_another_kokkos(tmp_path):
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.21)\nproject(user NONE)\n"
        f'include("{ROOT}/cmake/find_kokkos.cmake")\n'
    )
    for prefix in "abc":
        for package in ("Kokkos", "KokkosKernels"):
            Path(prefix, "lib/cmake", package).mkdir(parents=True)
            Path(prefix, "lib/cmake", package, f"{package}Config.cmake").write_text(
                f'message(STATUS "{package} of {prefix}")'
            )

    def found(path, *options):
        environment = os.environ | {"CMAKE_PREFIX_PATH": path and str(tmp_path / path)}
        return re.findall(
            r"Kokkos\w* of (\w)",
            run("cmake", "-GNinja", "-Bbuilt", *options, env=environment).stdout,
        )

    assert [found("a"), found("b"), found("")] == [["a", "a"], ["b", "b"], ["b", "b"]]
    assert found("a", f"-DKokkos_DIR={tmp_path}/c/lib/cmake/Kokkos") == found("a") == ["c", "a"]


def test_a_wheel_from_a_git_url_in_a_new_environment(tmp_path):
    source = f"git+{as_repository(tmp_path)}"
    script = run(
        ROOT / "scripts" / "wheel.sh",
        "dist",
        "-Ccmake.build-type=None",
        env=os.environ | {"SOURCE": source},
    )
    assert script.returncode == 0, script.stderr
    wheel = script.stdout.strip()
    with zipfile.ZipFile(wheel) as archive:
        names = " ".join(archive.namelist())
    assert all(
        part in names for part in ("libhdf5", "libtiff", "libassimp", "py.typed", "_core.pyi")
    )
    succeed(sys.executable, "-m", "venv", "new")
    succeed("new/bin/pip", "install", wheel)
    code = "import octomg; print(octomg.transport([[0, 1]], {0: 1, 1: 3}, 1).effective_beta)"
    assert float(succeed("new/bin/python", "-c", code)) == pytest.approx(1.5)
    Path("case.toml").write_text(SMALL + '[output]\ndirectory = "o"\nformat = "vtkhdf"\n')
    assert "solution.vtkhdf" in succeed("new/bin/octomg", "solve", "case.toml")
    assert run("new/bin/octomg", "solve", "absent.toml").returncode == 2


def test_cpack_archive(tmp_path):
    succeed("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        archive.extractall("unpacked")
    prefix = next((tmp_path / "unpacked").iterdir())
    assert "converged" in succeed(prefix / "bin" / "octomg", "solve", CASES / "packing.toml")
    solve_with(FIND, f"-DCMAKE_PREFIX_PATH={prefix}")


def as_repository(folder):
    for part in ("cmake", "kernels", "scripts", "src"):
        shutil.copytree(ROOT / part, folder / "origin" / part)
    for name in ("CMakeLists.txt", "README.md", "pyproject.toml"):
        shutil.copy(ROOT / name, "origin")
    git = ["git", "-C", "origin", "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for step in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "Add the library"]):
        succeed(*git, *step)
    return (folder / "origin").as_uri()


def test_fetch_content_from_a_git_url(tmp_path):
    cache = (BUILD / "CMakeCache.txt").read_text()
    solve_with(
        f"include(FetchContent)\nFetchContent_Declare(octomg GIT_REPOSITORY "
        f"{as_repository(tmp_path)} GIT_TAG main)\nFetchContent_MakeAvailable(octomg)",
        *(f"-D{entry}" for entry in re.findall(r"^Kokkos(?:Kernels)?_DIR:.*", cache, re.M)),
        "-DCMAKE_UNITY_BUILD=ON",
        "-DCMAKE_UNITY_BUILD_BATCH_SIZE=20",
    )


def test_scipy_solves_the_exported_system():
    succeed(BUILD / "example_03_own_geometry", ".")
    a, outflow = scipy.io.mmread("matrix.mtx"), scipy.io.mmread("outflow.mtx")
    p = scipy.sparse.linalg.spsolve(a.tocsc(), -outflow)
    assert p.max() == pytest.approx(0.75 + 1 / 32 - 1 / 64)  # hydrostatic, in the lowest fine cell
