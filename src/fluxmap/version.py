"""The versions of the program and of the files it writes."""

VERSION = "1.0.0"

# Raise it, with a tested migration, when a stored file changes meaning.
FORMAT_VERSION = 1
