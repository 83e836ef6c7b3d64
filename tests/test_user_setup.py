"""Nothing in the user's own set-up changes a figure, stops a notebook or serves an old kernel."""

import os
import subprocess
import sys

MATPLOTLIBRC = """
axes.formatter.use_mathtext: True
axes.facecolor: yellow
font.family: serif
savefig.bbox: tight
backend: svg
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def python(code, folder, **variables):
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


# Figures

FIGURE = """
import hashlib
from gmxb.drawing import panels, png
figure, (axes,) = panels()
axes.plot([0, 1], [0, 1])
print(hashlib.sha256(png(figure)).hexdigest())
"""


def test_figures_ignore_the_users_matplotlib_settings(tmp_path, capsys):
    exec(FIGURE, {})
    plain = capsys.readouterr().out.strip()
    write(tmp_path / "matplotlibrc", MATPLOTLIBRC)
    assert python(FIGURE, tmp_path, MPLBACKEND="not_installed_here") == plain
