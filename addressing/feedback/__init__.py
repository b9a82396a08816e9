"""What the running service learns about errors in the data: discrepancy reports and failed look-ups."""
