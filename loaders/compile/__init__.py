"""From record tables to a snapshot's columns."""
