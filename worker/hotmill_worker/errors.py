"""Errors that a command reports in words, with no traceback."""


class BadInput(Exception):
    """The user's file, flag or setting is wrong. The message names the place and the cause. Exit status 2."""


class Unavailable(Exception):
    """Something that the command needs, such as Redis, is not there. Exit status 1."""
