"""Run a job for the rules in working folders of format 1: `python -m gmxb.replication.run JOB_SPEC`."""

import sys

if __name__ == "__main__":
    if not sys.flags.safe_path:
        del sys.path[0]  # the working folder, where a statistics.py of the user's would hide Python's
    import runpy

    runpy.run_module("gmxb.pipeline.run_job", run_name="__main__")
