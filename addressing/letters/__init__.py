"""Letters and lists that announce new and changed addresses."""

from addressing.letters.address_notices import AddressChange as AddressChange  # TEMPORARY
from addressing.letters.address_notices import build_msag_change_rows as build_msag_change_rows  # TEMPORARY
from addressing.letters.address_notices import build_post_office_rows as build_post_office_rows  # TEMPORARY
from addressing.letters.address_notices import read_built_in_template as read_built_in_template  # TEMPORARY
from addressing.letters.address_notices import render_letters as render_letters  # TEMPORARY
