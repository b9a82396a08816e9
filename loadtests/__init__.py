"""Measurements of accuracy, speed and endurance. None of this is installed with the product.

The entry points are `accuracy`, `bench`, `soak`, `answers` and `locustfile`. The other modules serve them.
"""
