"""The second stage of a look-up: lists every plausible parse of a line.

It uses the county's street, town and landmark names to decide where each name starts and ends, but it reads
no records. A line has three parts:

    APT 4, BEHIND      12 N OAK ST       AT ELM ST, ASHBY WV
    leading words      the place itself  trailing words

Start with `line_parser`. It reads the `leading_words`, then runs a parser for each kind of place, such as
`address_parser`. Those use `line_splitter` to find where a street ends, and it reads the `trailing_words`.
`parse_types` defines the result.
"""
