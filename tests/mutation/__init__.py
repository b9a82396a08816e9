"""Mutation testing: plant small bugs one at a time, and count how many the tests catch."""
