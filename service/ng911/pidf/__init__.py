"""The XML that LoST and PIDF-LO share: civic addresses and geodetic shapes."""
