"""Text from events and files, made safe to show."""


def printable(text: str) -> str:
    """Escape whatever could drive a terminal or start a new line."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
