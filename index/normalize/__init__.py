"""Address words, and the keys under which two spellings of one thing are equal."""
