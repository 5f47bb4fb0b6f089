"""`schema`: the JSON Schema of a format."""

import json

import click

from hotmill_schemas.catalog import NAMES, json_schema


@click.command()
@click.argument("name", type=click.Choice(NAMES, case_sensitive=False))
def schema(name: str) -> None:
    """Print the JSON Schema of a format."""
    click.echo(json.dumps(json_schema(name), indent=2))
