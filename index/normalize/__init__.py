"""The first stage of a look-up: turns text into words, and words into keys.

Two spellings of one name get the same key. The build applies the same code to the county's data, and stores
the keys in the snapshot, so changing how a key is made changes the snapshot format.

`tokenizer` splits text into words, and `name_keys` makes keys from the word lists in `vocabulary`. Each of
the other modules handles one part of an address. Nothing here knows the county's names.
"""
