"""The versions of the program and of the files it writes."""

VERSION = "1.3.0"  # raise it whenever a result changes, and say how in CHANGELOG.md

# Raise it, with a tested migration, when a stored file changes meaning.
FORMAT_VERSION = 1
