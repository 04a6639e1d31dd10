"""XML as a small tree that remembers line numbers. Entities are refused, never expanded."""

import re
from collections.abc import Iterator
from itertools import count
from xml.parsers import expat

from lowtide._formats.decode import limits
from lowtide._formats.decode.source import Source

_ROOT = re.compile(r"<(?![?!])(?:[\w.-]+:)?([\w.-]+)")


class Element:
    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.children: list[Element] = []
        self.text = ""

    def all(self, path: str) -> Iterator["Element"]:
        """The elements at a path of tags such as `topology/nodes/node`."""
        tag, _, rest = path.partition("/")
        for child in self.children:
            if child.tag == tag:
                if rest:
                    yield from child.all(rest)
                else:
                    yield child

    def value(self, path: str) -> str | None:
        """The text of the first element at a path, unless it is missing or blank."""
        return next((element.text.strip() or None for element in self.all(path)), None)

    def attribute(self, name: str, path: str = "") -> str:
        """An attribute of this element or of the first at a path; empty if missing."""
        holder = next(self.all(path), None) if path else self
        return holder.attributes.get(name, "").strip() if holder else ""


def root_tag(source: Source) -> str | None:
    """The name of the root element, or None if the file is not XML."""
    start = source.start[:20_000].lstrip()
    match = _ROOT.search(re.sub(r"(?s)<!--.*?-->", "", start)) if start.startswith("<") else None
    return match[1] if match else None


def parse(source: Source) -> Element:
    parser = expat.ParserCreate()
    parser.buffer_text, parser.buffer_size = True, limits.MIB
    stack, numbers = [Element("", {}, 0)], count(1)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > limits.DEPTH or next(numbers) > limits.ELEMENTS:
            limit = f"{limits.ELEMENTS:,} elements, or is nested over {limits.DEPTH} deep"
            raise source.error(f"the XML has over {limit}", "Split it.", parser.CurrentLineNumber)
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)

    def characters(text: str) -> None:
        if not stack[-1].children:  # what lies between elements is only layout
            stack[-1].text += text

    def refuse_entity(*_: object) -> None:
        line = parser.CurrentLineNumber
        raise source.error("the XML declares an entity", "Write its value out instead.", line)

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: stack.pop()
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = refuse_entity
    text = source.text
    content = text.lstrip()
    try:
        # Blank lines may not precede the declaration, so they move behind it to keep their count.
        parser.Parse(content.replace(">", ">" + text[: len(text) - len(content)], 1), True)
    except expat.ExpatError as error:
        cause = f"the XML is broken: {expat.ErrorString(error.code)}"
        raise source.error(cause, "Check that it was saved whole.", error.lineno) from None
    return stack[0].children[0]
