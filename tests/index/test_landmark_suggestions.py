"""A landmark is suggested without being validated only where validating it would say the same."""

from unittest import mock

from index.query import SuggestQuery


def test_the_shortcut_suggests_the_same_landmarks_as_validating_each(county):
    county.street("OAK ST")
    county.street("MILE RD", y=3000)
    county.street("9 MILE RD", y=6000)
    county.street("OAK ST", y=9000, low=51, high=59)
    county.zone(box=(-100, -100, 100, 100), esn="1")
    county.zone(box=(100, -100, 300, 100), esn="2")
    county.site(11, "OAK ST", landmark="Acme Deli")
    county.site(13, "OAK ST", landmark="Acme Bar & Grill")
    county.site(15, "OAK ST", landmark="Acme Closed", expire="2001-01-01")
    county.site(17, "OAK ST", landmark="Acme Twins")
    county.site(17, "OAK ST", (150, 20), landmark="Acme Twins")
    county.site(19, "OAK ST", landmark="Across From Acme")
    county.site(21, "OAK ST", landmark="Acme Dock 7, Inc")
    county.site(53, "OAK ST", landmark="Acme Tools")
    county.site(9, "MILE RD", (50, 3020), landmark="Acme Gas")

    def suggest():
        return [found.label for found in county.engine.suggest(SuggestQuery("Ac", limit=50)).suggestions]

    labels = suggest()
    with mock.patch("index.suggest.landmark_suggestions._is_surely_valid", return_value=False):
        assert suggest() == labels
    assert {"Acme Deli, 11 OAK ST", "Acme Bar & Grill, 13 OAK ST"} <= set(labels)
    assert not [label for label in labels if "Closed" in label or "Twins" in label]
