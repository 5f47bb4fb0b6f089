"""Programs from the system's packages, which some tests need."""

import shutil

import pytest


def needs(*programs):
    absent = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(absent), reason=f"not installed: {', '.join(absent)}")
