"""One module a file format. Each reader gives a `Draft`, which `reading.read` turns into a project."""
