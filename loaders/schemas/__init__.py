"""The built-in schemas: standard layouts of address data that load without a column mapping.

Each schema is a TOML file that lists its columns, and `builtin_schemas` describes the keys. A schema that
needs more than that, such as a join to another table, also has an adapter module.
"""
