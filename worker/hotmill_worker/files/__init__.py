"""All reading and writing of users' files. Every fault is a BadInput that names the file, the place and the cause."""

from hotmill_worker.files.decoding import Upload, read_json, read_text
from hotmill_worker.files.opening import is_table
from hotmill_worker.files.options import TableOptions
from hotmill_worker.files.rolling_list import write_rolling_list
from hotmill_worker.files.rules_table import read_rules
from hotmill_worker.files.slabs import read_slabs
from hotmill_worker.files.times import read_time

__all__ = [
    "TableOptions",
    "Upload",
    "is_table",
    "read_json",
    "read_rules",
    "read_slabs",
    "read_text",
    "read_time",
    "write_rolling_list",
]
