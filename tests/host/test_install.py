"""As a newcomer has it: installed with no extras, away from the checkout."""

import shutil
import subprocess
import sys
import venv

import pytest
from PIL import Image

from tests.walls import ROOT


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, text=True, capture_output=True, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT, cwd=folder)
    [path] = folder.glob("*.whl")
    return path


def git_url(folder):
    repository = folder / "repository"
    shutil.copytree(ROOT, repository, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
        run("git", *arguments, cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.long
@pytest.mark.parametrize("source", [wheel, git_url])
def test_demo(tmp_path, source):
    venv.create(tmp_path / "venv", with_pip=True)
    scripts = tmp_path / "venv" / "bin"
    run(scripts / "pip", "install", "-c", ROOT / "constraints.txt", source(tmp_path), cwd=tmp_path)
    assert "Passed." in run(scripts / "ledloom", "demo", cwd=tmp_path)
    assert list(tmp_path.glob("venv/**/ledloom_sim/bench/backends/harness.cc"))
    with Image.open(tmp_path / "demo.png") as picture:
        assert picture.size == (1024, 512)
        assert picture.getpixel((4 * 16 + 8, 3 * 16 + 8)) == (255, 255, 255)
