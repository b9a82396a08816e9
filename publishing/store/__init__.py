"""Where published snapshots are kept: in a folder, on a web server, or in S3."""
