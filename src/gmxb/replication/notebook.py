"""Executes a paper's notebook with papermill, and saves it also as a page that needs no network."""

import os
import tempfile
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager
from nbconvert import HTMLExporter

from gmxb.errors import GmxbError
from gmxb.report.html import html_around


class _LocalKernel(AsyncKernelManager):
    """Talks through socket files where the system has them, so that no port is opened."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if os.name == "posix":
            self.transport, self.ip = "ipc", str(Path(os.environ["JUPYTER_DATA_DIR"], "kernel"))


def execute_notebook(results: Path, paper: str, source: str) -> dict[str, str]:
    notebook = jupytext.read(source)
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3", "language": "python"}
    # papermill only warns of a parameter that the notebook does not have.
    if not any("parameters" in cell.metadata.get("tags", ()) and "results" in cell.source for cell in notebook.cells):
        raise GmxbError(f"{source}: no cell tagged `parameters` sets `results`; add one")
    with tempfile.TemporaryDirectory() as folder:
        # Otherwise a user's own kernel named python3, from another environment, would take precedence.
        os.environ.update(JUPYTER_DATA_DIR=folder, IPYTHONDIR=folder)
        try:
            executed = papermill.execute_notebook(
                notebook,
                None,
                {"results": str(results)},
                kernel_name="python3",
                progress_bar=False,
                kernel_manager_class=_LocalKernel,
            )
        except papermill.PapermillExecutionError as error:
            raise GmxbError(f"{source}: cell {error.exec_count} failed: {error.ename}: {error.evalue}") from None
    body, _ = HTMLExporter(template_name="basic").from_notebook_node(executed)
    return {f"{paper}/notebook.ipynb": nbformat.writes(executed), f"{paper}/notebook.html": html_around(paper, body)}
