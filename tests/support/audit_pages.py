"""Reads an audit page."""

import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement


class Page(HTMLParser):
    """The page as a tree. Every element must be closed in order."""

    def __init__(self, path):
        super().__init__()
        self.html = Path(path).read_text(encoding="utf-8")
        self.open = [Element("root")]
        self.feed(self.html)
        (self.root,) = self.open
        self.entries = {}
        for element in self.root.findall(".//*[@data-key]"):
            self.entries.setdefault(element.get("data-key"), []).append(element)

    def handle_starttag(self, tag, attributes):
        element = SubElement(self.open[-1], tag, {name: value or "" for name, value in attributes})
        if tag not in ("meta", "input", "img", "wbr"):
            self.open.append(element)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        if len(self.open[-1]):
            self.open[-1][-1].tail = (self.open[-1][-1].tail or "") + data
        else:
            self.open[-1].text = (self.open[-1].text or "") + data

    def entry(self, key):
        (found,) = self.entries[key]
        return found

    def part(self, identifier):
        return text(self.root.find(f".//*[@id='{identifier}']"))

    def code(self, key):
        return [(int(it[0].text), it[1].text) for it in self.entry(key).findall(".//div[@class='line']")]

    def steps(self, key):
        items = list(self.entry(key).find("dl"))
        return {text(label): text(said) for label, said in zip(items[::2], items[1::2], strict=True)}

    def assert_whole_and_self_contained(self):
        elements = list(self.root.iter())
        identifiers = [it.get("id") for it in elements if it.get("id")]
        assert len(identifiers) == len(set(identifiers))
        addresses = [(it.tag, it.get("href")) for it in elements if it.get("href") is not None]
        targets = {it.get("data-link") for it in elements if it.get("data-link")}
        assert targets | {it[1:] for _, it in addresses if it.startswith("#")} <= set(identifiers)
        assert all(tag == "a" and re.match("#|https?://", address) for tag, address in addresses)
        assert all(it.get("src").startswith("data:image/png") for it in elements if it.get("src"))
        assert not [name for it in elements for name in it.attrib if name.startswith("on")]
        assert len(self.root.findall(".//script")) == 1
        assert not re.search(r"url\(|@import", self.root.find(".//style").text)


def text(element):
    return " ".join("".join(element.itertext()).split())
