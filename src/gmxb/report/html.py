"""The report as one HTML page that needs no network."""

from pathlib import Path
from typing import Any

import jinja2

from gmxb.report.document import Block

_ENVIRONMENT = jinja2.Environment(
    autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
)


def _macros() -> Any:
    return _ENVIRONMENT.from_string(Path(__file__).with_suffix(".jinja").read_text(encoding="utf-8")).module


def html_page(title: str, subtitle: str, blocks: list[Block]) -> str:
    return str(_macros().page(title, subtitle, blocks))


def html_table(block: Block) -> str:
    return str(_macros().table(block, False))


def html_around(title: str, trusted_body: str) -> str:
    """The report's frame around HTML that is already escaped."""
    return str(_macros().around(title, trusted_body))
