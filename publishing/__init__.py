"""Putting a snapshot into service: the store, and the gate that holds a new one against the live one."""
