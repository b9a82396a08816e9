"""From source files to record tables to a snapshot."""
