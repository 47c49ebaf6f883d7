"""Notes and error messages, which are strings that also carry their kind and options as data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from string import Formatter
from typing import Literal, NamedTuple

NoteKind = Literal[
    "format", "column", "assumed", "converted", "marked missing", "left out", "doubtful"
]
ErrorKind = Literal["invalid", "ambiguous", "no data", "damaged", "too large"]


class Option(NamedTuple):
    """An option that a message names. Python and the commands each spell it in their own way."""

    name: str
    example: object = None
    """A value to show with the name."""
    bare: bool = False
    """Whether Python spells it without an equals sign, as it does the subject of a sentence."""

    def __str__(self) -> str:
        if self.bare:
            return self.name
        return f"{self.name}={'' if self.example is None else repr(self.example)}"


class Message(str):
    """A string that is made of `parts`, each of which is plain text or an option."""

    parts: tuple[str | Option, ...]
    kind: NoteKind | ErrorKind

    def __new__(cls, *parts: str | Option, kind: NoteKind | ErrorKind = "invalid") -> Message:
        message = super().__new__(cls, "".join(map(str, parts)))
        nested = (part.parts if isinstance(part, Message) else [part] for part in parts)
        message.parts, message.kind = tuple(each for part in nested for each in part), kind
        return message

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options in the message, in order."""
        return tuple(part.name for part in self.parts if isinstance(part, Option))

    def spelled(self, spell: Callable[[Option], str]) -> str:
        """Return the text with each option as `spell` writes it."""
        return "".join(spell(part) if isinstance(part, Option) else part for part in self.parts)


def compose(
    text: str,
    *,
    kind: NoteKind | ErrorKind,
    subject: str = "",
    advice: str = "",
    examples: Mapping[str, object] | None = None,
) -> Message:
    """Make the message "`subject` `text`: `advice`". The arguments are those of `InputError`."""
    parts: list[str | Option] = [Option(subject, bare=True), " ", text] if subject else [text]
    for literal, name, _, conversion in Formatter().parse(advice and f": {advice}"):
        parts.append(literal)
        if name:
            parts.append(Option(name, (examples or {}).get(name), bare=conversion == "s"))
    return Message(*parts, kind=kind)


def kind_of(note: str) -> str | None:
    """Return the kind of a note, or None for a plain string such as a user's own note."""
    return note.kind if isinstance(note, Message) else None
