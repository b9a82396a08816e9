"""All parses and their records to a ruling. Nothing else can say valid."""
