"""Where things are: measuring, interpolation, the R-tree and who responds."""
