"""Write a requirements.txt and an environment.yml that rebuild the running environment."""

import json
import platform
from importlib.metadata import PackageNotFoundError, distribution

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from gmxb.support.origin import Origin, without_secrets

_EXTRAS = ("soa", "cluster")  # pinned where they are installed


def _by_url(name: str, url: str) -> str:
    """Name gmxb by its source. The pip that comes with Python 3.11 refuses a name before a git URL that has no host."""
    return url if url.startswith("git+file:") else f"{name} @ {url}"


def _dependencies() -> list[str]:
    """Pins all that gmxb needs, directly or not, as it is installed."""
    pins: dict[str, str] = {}
    seen: set[tuple[str, str]] = set()
    waiting = [("gmxb", extra) for extra in ("", *_EXTRAS)]
    while waiting:
        name, extra = wanted = waiting.pop()
        if wanted in seen:
            continue
        seen.add(wanted)
        try:
            installed = distribution(name)
        except PackageNotFoundError:
            continue
        direct = json.loads(installed.read_text("direct_url.json") or "{}")
        if vcs := direct.get("vcs_info"):
            inside = f"#subdirectory={direct['subdirectory']}" if "subdirectory" in direct else ""
            pins[name] = _by_url(name, f"{vcs['vcs']}+{without_secrets(direct['url'])}@{vcs['commit_id']}{inside}")
        else:
            pins[name] = f"{name}=={installed.version}"
        for needed in map(Requirement, installed.requires or ()):
            if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                waiting += [(canonicalize_name(needed.name), part) for part in ("", *needed.extras)]
    return [pins[name] for name in sorted(pins) if name != "gmxb"]


def requirements(origin: Origin) -> list[str]:
    """Gives the lines for pip. gmxb is named only with its source, as the name on PyPI is not this project's."""
    return [*([_by_url("gmxb", origin.url)] if origin.url else []), *_dependencies()]


def shortfall(origin: Origin) -> str | None:
    """Says why the requirements may not install the gmxb that runs now."""
    if origin.url is None:
        return "gmxb's source is not known. Add the line `gmxb @ URL` for its wheel or repository; it is not on PyPI."
    if origin.url.startswith("git+") or origin.source in ("a wheel", "a source archive"):
        return None
    return "gmxb is named by its folder, which can change. To pin it, install it from a wheel or a clean commit."


def requirements_txt(lines: list[str], warning: str | None) -> str:
    comments = [f"As installed when `gmxb init` ran, on Python {platform.python_version()} ({platform.system()})."]
    return "".join(f"{line}\n" for line in [*(f"# {text}" for text in (*comments, warning) if text), *lines])


def environment_yml(lines: list[str]) -> str:
    head = "name: gmxb\nchannels:\n  - conda-forge\n  - nodefaults\ndependencies:\n"
    head += f"  - python={platform.python_version()}\n  - pip\n  - pip:\n"
    return head + "".join(f"      - {line}\n" for line in lines)
