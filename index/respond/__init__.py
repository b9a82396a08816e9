"""A ruling to the answer: the one stage where rows become the objects that are sent."""
