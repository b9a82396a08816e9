"""NENA's Geocode Conversion Service."""
