"""Approximate bounding boxes of the states, territories and provinces, for checking a layer's coordinates."""

from index.geo.measurement import Box

EXTENT_MARGIN_DEGREES = 0.3  # a county's data may reach into the next state

# West, south, east and north, rounded outward to a tenth of a degree.
_BOXES = """AL -88.5 30.1 -84.8 35.1; AK -188 51.1 -129.9 71.5; AZ -114.9 31.3 -109 37.1; AR -94.7 33 -89.6 36.6;
CA -124.5 32.5 -114.1 42.1; CO -109.1 36.9 -102 41.1; CT -73.8 40.9 -71.7 42.1; DE -75.8 38.4 -75 39.9;
DC -77.2 38.7 -76.9 39; FL -87.7 24.4 -79.9 31.1; GA -85.7 30.3 -80.7 35.1; HI -178.4 18.9 -154.8 28.5;
ID -117.3 41.9 -111 49.1; IL -91.6 36.9 -87 42.6; IN -88.1 37.7 -84.7 41.8; IA -96.7 40.3 -90.1 43.6;
KS -102.1 36.9 -94.5 40.1; KY -89.6 36.4 -81.9 39.2; LA -94.1 28.9 -88.8 33.1; ME -71.1 42.9 -66.9 47.5;
MD -79.5 37.9 -75 39.8; MA -73.6 41.2 -69.9 42.9; MI -90.5 41.6 -82.1 48.4; MN -97.3 43.4 -89.4 49.4;
MS -91.7 30.1 -88 35; MO -95.8 35.9 -89 40.7; MT -116.1 44.3 -104 49.1; NE -104.1 39.9 -95.3 43.1;
NV -120.1 35 -114 42.1; NH -72.6 42.6 -70.6 45.4; NJ -75.6 38.9 -73.8 41.4; NM -109.1 31.3 -103 37.1;
NY -79.8 40.4 -71.8 45.1; NC -84.4 33.8 -75.4 36.6; ND -104.1 45.9 -96.5 49.1; OH -84.9 38.4 -80.5 42;
OK -103.1 33.6 -94.4 37.1; OR -124.6 41.9 -116.4 46.3; PA -80.6 39.7 -74.6 42.3; RI -71.9 41.1 -71.1 42.1;
SC -83.4 32 -78.5 35.3; SD -104.1 42.4 -96.4 46; TN -90.4 34.9 -81.6 36.7; TX -106.7 25.8 -93.5 36.6;
UT -114.1 36.9 -109 42.1; VT -73.5 42.7 -71.4 45.1; VA -83.7 36.5 -75.2 39.5; WA -124.8 45.5 -116.9 49.1;
WV -82.7 37.2 -77.7 40.7; WI -92.9 42.4 -86.7 47.1; WY -111.1 40.9 -104 45.1; AS -171.1 -14.6 -168.1 -11;
GU -215.4 13.2 -215 13.7; MP -215.2 14.1 -213.9 20.6; PR -68 17.8 -65.2 18.6; VI -65.1 17.6 -64.5 18.5;
AB -120.1 48.9 -109.9 60.1; BC -139.1 48.2 -114 60.1; MB -102.1 48.9 -88.9 60.1; NB -69.1 44.5 -63.7 48.1;
NS -66.5 43.3 -59.6 47.3; NL -67.9 46.6 -52.6 60.4; NT -136.5 59.9 -101.9 78.8; NU -120.7 51.6 -61 83.2;
ON -95.2 41.6 -74.3 56.9; QC -79.8 44.9 -57.1 62.6; PE -64.5 45.9 -61.9 47.1; SK -110.1 48.9 -101.3 60.1;
YT -141.1 59.9 -123.7 69.7"""
STATE_EXTENTS: dict[str, Box] = {
    state: (float(west), float(south), float(east), float(north))
    for state, west, south, east, north in map(str.split, _BOXES.split(";"))
}


def is_in_state(state: str, lon: float, lat: float) -> bool:
    """Return whether a point is in or near the bounding box of a state, given by its two-letter code."""
    west, south, east, north = STATE_EXTENTS[state]
    lon = lon - 360 if lon > 0 else lon  # the Aleutians and Guam lie past the 180th meridian
    return (
        west - EXTENT_MARGIN_DEGREES <= lon <= east + EXTENT_MARGIN_DEGREES
        and south - EXTENT_MARGIN_DEGREES <= lat <= north + EXTENT_MARGIN_DEGREES
    )
