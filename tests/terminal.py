"""A stand-in for a terminal, and what it would show."""

import io
import re

from maxentaux import progress

UP, ERASE = "\x1b[1A", "\x1b[2K"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def on_screen(text):
    """The lines that are left once each move of the cursor has had its effect."""
    lines, row = {}, 0
    for piece in re.split(r"(\n|\x1b\[[?\d]*\w)", text.replace("\r", "")):
        if piece in ("\n", UP):
            row += 1 if piece == "\n" else -1
        elif piece == ERASE:
            lines[row] = ""
        elif not piece.startswith("\x1b"):
            lines[row] = lines.get(row, "") + piece
    return [line for _, line in sorted(lines.items()) if line]


def stages_seen(monkeypatch, at_each=lambda stage: None):
    """A list that gains every stage that is put on display, however briefly."""
    seen = []

    class Watched(progress._Display):
        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if name == "stage":
                seen.append(", ".join((*self.parts, value)))
                at_each(value)

    monkeypatch.setattr(progress, "_Display", Watched)
    return seen
