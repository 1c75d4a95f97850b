"""The package as users get it: installed outside the checkout, with no extras."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def clone(tmp_path):
    """The source as it is now, in a repository of its own."""
    clone = tmp_path / "clone"
    shutil.copytree(ROOT / "src", clone / "src", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, clone)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.com"]
    for arguments in (["init"], ["add", "."], [*author, "commit", "-m", "The source"]):
        call("git", *arguments, cwd=clone)
    return clone


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_package_runs_its_first_study(origin, clone, tmp_path):
    source, pip = f"git+file://{clone}", [sys.executable, "-m", "pip"]
    if origin == "wheel":
        call(*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, clone)
        source = next(tmp_path.glob("*.whl"))
    site = tmp_path / "site"
    call(*pip, "install", "--no-deps", "--no-build-isolation", "--target", site, source)
    shutil.rmtree(clone)
    # -S leaves out the link to the checkout. The libraries are those that the tests already have.
    path = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
    python, options = (
        [sys.executable, "-S"],
        {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}},
    )
    assert str(site) in call(
        *python, "-c", "import failbound; print(failbound.__file__)", **options
    )
    call(*python, site / "bin/failbound", "init", **options)
    printed = call(*python, site / "bin/failbound", "run", "study.toml", "--seed", 1, **options)
    assert printed.startswith("Target met")
    assert (site / "failbound/py.typed").exists()


@pytest.mark.parametrize(
    ("library", "extra", "arguments"),
    [
        ("distributed", "dask", ["run", "study.toml", "--scheduler", "tcp://127.0.0.1:1"]),
        (
            "sklearn",
            "predict",
            ["predict", ROOT / "examples/prediction/last_release.csv", "--model", "forest"],
        ),
        ("pytest", "pytest", ["run", "."]),
    ],
)
def test_a_missing_extra_says_how_to_install_it(cli, write, library, extra, arguments):
    cli("init")
    write(f"{library}.py", f'raise ModuleNotFoundError("No module named {library!r}")')
    assert f'pip install ".[{extra}]"' in cli(*arguments).error
