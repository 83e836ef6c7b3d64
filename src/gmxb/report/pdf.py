"""The report as a PDF. Typst gets the blocks as data, so no text is ever read as markup."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import typst

from gmxb.report.document import Block, Picture
from gmxb.support.files import write_atomically


def pdf_document(title: str, subtitle: str, blocks: list[Block], files: Mapping[str, bytes]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for block in blocks:
            if isinstance(block, Picture):
                write_atomically(root / block.file, files[block.file])
        content = {"title": title, "subtitle": subtitle, "blocks": [asdict(block) for block in blocks]}
        write_atomically(root / "report.json", json.dumps(content))
        write_atomically(root / "report.typ", Path(__file__).with_suffix(".typ").read_bytes())
        return typst.compile(str(root / "report.typ"), root=folder, ignore_system_fonts=True)
