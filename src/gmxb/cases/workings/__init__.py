"""Show the workings behind a value: cash flows, one path's trace, and the surrender boundary."""
