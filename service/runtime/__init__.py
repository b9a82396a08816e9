"""What every protocol runs on. Nothing here imports a protocol."""
