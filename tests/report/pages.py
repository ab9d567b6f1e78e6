"""Helpers that read and print a report as a browser would."""

import base64
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

from tests.support import need

HOSTILE = '<script>alert("x")</script> {{ 7*7 }} & $\\frac{$ 足\x01'


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.figures, self._parts = set(), [], [], []
        self.feed(re.sub(r"<style>.*?</style>", "", html, flags=re.DOTALL))
        self.text = " ".join(" ".join(self._parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        for name, value in attributes:
            if tag == "img" and name == "src":
                svg = base64.b64decode(value.removeprefix("data:image/svg+xml;base64,"))
                self.figures.append(" ".join(ElementTree.fromstring(svg).itertext()))
            elif name in ("src", "href"):
                self.links.append(value)

    def handle_data(self, data):
        self._parts.append(data)


def parse(path):
    return Parsed(path.read_text(encoding="utf-8"))


def chromium(page, scratch, *options):
    need(browser := shutil.which("chromium"), "needs Chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync" + " no-sandbox" * (os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split()), *options]
    command += [f"--user-data-dir={scratch / 'profile'}", page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, check=True)


def printed_pages(page, scratch, paper="A4"):
    sized = scratch / "sized.html"
    style = f"<style>@page {{ size: {paper} }}</style>"
    sized.write_text(page.read_text(encoding="utf-8") + style, encoding="utf-8")
    chromium(sized, scratch, f"--print-to-pdf={scratch / 'report.pdf'}")
    return len(re.findall(rb"/Type /Page\b", (scratch / "report.pdf").read_bytes()))
