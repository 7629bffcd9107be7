import json
import subprocess
import sys
from pathlib import Path


def assert_valid_bids(folder):
    """By the official validator."""
    validator = Path(sys.executable).with_name("bids-validator-deno")
    done = subprocess.run(
        [validator, folder, "--format", "json", "--max-rows", "-1"],
        capture_output=True,
        check=False,
    )
    found = json.loads(done.stdout)
    assert [one for one in found["issues"]["issues"] if one["severity"] == "error"] == []
    assert found["summary"]["subjects"] and done.returncode == 0
