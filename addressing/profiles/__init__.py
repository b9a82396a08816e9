"""Profiles: each jurisdiction's rules for numbers and names. Each is a TOML file, and a county can write its own."""

from addressing.profiles.profile_loading import choose_profile as choose_profile  # TEMPORARY
from addressing.profiles.profile_loading import load_profile as load_profile  # TEMPORARY
from addressing.profiles.profile_settings import Profile as Profile  # TEMPORARY
