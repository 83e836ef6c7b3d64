"""A working folder in which tests run the real workflow."""

import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

STAMPS = """
import json
from gmxb.pipeline.planner import Pipeline
def stamps(jobs):
    return {name: stamp for job in jobs for name, stamp in (stamps(job.needs) | {job.name: job.stamp}).items()}
print(json.dumps(stamps(Pipeline({"papers": "bauer2008,milevsky2004,kling2014,kling2017,ruez2016"}).everything())))
"""


class Project:
    def __init__(self, folder):
        self.folder = folder
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        self.options = {
            "cwd": folder,
            "env": os.environ | {"PYTHONPATH": str(folder / "src"), "PATH": path, "MPLBACKEND": "not_installed"},
            "text": True,
        }

    def run(self, *command, fails=False):
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=600, **self.options)
        assert bool(done.returncode) == fails, done.stdout
        return done.stdout

    def snakemake(self, *arguments, fails=False):
        return self.run("snakemake", *arguments, *([] if "--cores" in arguments else ["--cores", "2"]), fails=fails)

    def planned(self, *arguments):
        """Each job's rule and wildcards, as its message gives them."""
        return re.findall(r"^Job \d+: (.*)$", self.snakemake("--dry-run", *arguments), re.MULTILINE)

    @contextmanager
    def running(self, *arguments):
        """Gives the process once its first stage has started."""
        command = ["snakemake", *arguments, "--cores", "1"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, start_new_session=True, **pipes, **self.options) as process:
            next(line for line in process.stdout if re.match(r"Job \d+: stage", line))
            yield process

    def snapshot(self, folder="results"):
        """Every file's content and time."""
        files = (path for path in (self.folder / folder).rglob("*") if path.is_file())
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in files}

    def stamps(self):
        return json.loads(self.run(sys.executable, "-c", STAMPS))

    def read(self, name):
        return (self.folder / name).read_bytes()

    @contextmanager
    def edited(self, name, old="", new="edited = True\n"):
        """The edit gets a time older than every result."""
        path, before = self.folder / name, self.read(name)
        assert old.encode() in before
        path.write_bytes(before.replace(old.encode(), new.encode(), 1))
        os.utime(path, (1e9, 1e9))
        try:
            yield
        finally:
            path.write_bytes(before)
