import os
import subprocess

import pytest


@pytest.fixture
def boskage():
    """Runs the command that BOSKAGE names, and returns what it prints."""

    def run(*arguments, stdin=None):
        command = [os.environ["BOSKAGE"], *map(str, arguments)]
        return subprocess.run(command, input=stdin, stdout=subprocess.PIPE, check=True).stdout

    return run
