"""The files of deploy/, read for tests that run them without Docker or systemd."""

import os
import sys
from pathlib import Path

from ruamel.yaml import YAML

from tests.worker.service.processes import ROOT

DEPLOY = ROOT / "deploy"
BIN = Path(sys.executable).parent
PATH = os.pathsep.join([str(BIN), os.environ["PATH"]])


def read_yaml(name):
    return YAML(typ="safe").load(DEPLOY / name)


def replaced(text, replacements):
    for old, new in replacements.items():
        text = text.replace(old, str(new))
    return text


def dockerfile():
    """Each instruction and its argument."""
    lines = (DEPLOY / "Dockerfile").read_text().splitlines()
    return [tuple(line.split(" ", 1)) for line in lines if line and not line.startswith("#")]
