"""Output to a pipe that closes, or to a full disk."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("command", ["solve", "check"])
def test_a_reader_that_leaves_early_is_no_failure(command, folder):
    with subprocess.Popen([sys.executable, "-m", "sitegoal", command, folder()], stdout=subprocess.PIPE) as run:
        run.stdout.close()
        assert run.wait() == 0


@pytest.mark.parametrize(("study", "status"), [("orders/shipments.csv", 0), ("missing.csv", 2)])
def test_a_reader_that_leaves_during_the_notices_changes_neither_files_nor_status(study, status, cli):
    cli("new", "orders", "--example", "orders")
    command = [sys.executable, "-m", "sitegoal", "solve", study, "--open", "3", "--out", "plan.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        run.stdout.close()
        assert run.wait() == status
    assert Path("plan.json").exists() == (status == 0)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_gets_a_plain_error(folder):
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "sitegoal", "solve", folder(), "--json"]
        run = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 2 and "the output cannot be written" in run.stderr and "Traceback" not in run.stderr
