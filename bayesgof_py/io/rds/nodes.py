"""An R object as its file holds it: a type, values and attributes."""

from dataclasses import dataclass, field
from typing import Any

MAX_DEPTH = 50


class UnreadableObject(ValueError):
    """A sound R object that has no counterpart here."""


@dataclass
class RNode:
    """One R object. `kind` is R's `typeof`, or words for an object whose content is not kept, such as a function.

    `values` is an array for numbers (masked where a logical or integer is NA), a list of str or None for text, and a
    list of nodes for a list.
    """

    kind: str
    values: Any = ()
    attributes: dict[str, "RNode"] = field(default_factory=dict)

    def strings(self, attribute: str) -> list[str] | None:
        """An attribute that holds text, such as the names or the class."""
        node = self.attributes.get(attribute)
        if node is None or node.kind != "character":
            return None
        return ["NA" if text is None else text for text in node.values]

    @property
    def names(self) -> list[str]:
        """A name for each element, empty where it has none."""
        return self.strings("names") or [""] * len(self.values)

    @property
    def classes(self) -> list[str]:
        """The class, and for an S4 object the S3 classes that it extends."""
        return (self.strings("class") or []) + (self.strings(".S3Class") or [])

    @property
    def is_frame(self) -> bool:
        return self.kind == "list" and "data.frame" in self.classes


def texts(*values: object) -> RNode:
    """A character vector."""
    return RNode("character", [str(value) for value in values])
