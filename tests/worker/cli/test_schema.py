import json

import pytest

from hotmill_schemas.catalog import NAMES, json_schema
from tests.worker.cli.file_commands import assert_refused, run


@pytest.mark.parametrize("name", NAMES)
def test_every_format_has_a_schema(name):
    result = run("schema", name)
    assert (result.exit_code, json.loads(result.stdout)) == (0, json_schema(name))


def test_an_unknown_format_is_refused_with_the_known_ones():
    assert_refused(run("schema", "slabs"), "'slabs'", *NAMES)
