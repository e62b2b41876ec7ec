import os
import shutil
import subprocess

import pytest
from planned import ROOT


@pytest.fixture(scope="session")
def cargo_env(bin_dir, tmp_path_factory):
    """An environment in which cargo starts from a copy of the dependencies built so far."""
    if not shutil.which("cargo"):
        pytest.skip("there is no cargo")
    target = tmp_path_factory.mktemp("target")
    if bin_dir.name == "release":
        subprocess.run(["cp", "-a", bin_dir, target], check=True)
        # The programs that the tests find are then their own work.
        for file in filter(os.path.isfile, (target / "release").iterdir()):
            file.unlink()
    yield os.environ | {"CARGO_TARGET_DIR": str(target), "CARGO_NET_OFFLINE": "true"}
    shutil.rmtree(target)


@pytest.fixture(scope="session")
def run(cargo_env):
    def run(*words, cwd=ROOT, check=True, **variables):
        done = subprocess.run(
            words, cwd=cwd, env=cargo_env | variables, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0 or not check, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def checkout_files(run):
    """What a clone would hold, if all were committed."""
    if not (ROOT / ".git").exists():
        pytest.skip("this is no git checkout")
    names = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")
    return [name for name in names if (ROOT / name).is_file()]
