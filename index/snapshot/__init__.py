"""The snapshot: its file format, and typed views of its columns."""
