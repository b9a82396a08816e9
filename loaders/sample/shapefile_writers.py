"""Writes the sample county in the two schemas that are plain shapefiles: Michigan's and Nova Scotia's."""

from pathlib import Path

from index.record_tables import SERVICES
from loaders.sample.sample_layers import (
    ColumnGetters,
    make_road_lines,
    make_site_points,
    make_zone_polygons,
    write_sample_layer,
)
from loaders.sample.sample_records import LEFT, NumberRange, SampleCounty, SampleRoad
from loaders.sample.writer_helpers import (
    abbreviate_name,
    expand_sides,
    format_agencies_toml,
    format_header_toml,
    format_layer_toml,
    get_parity_code,
    number_records,
)
from loaders.sources.gis_writing import WGS84

_MICHIGAN_ROAD_CLASSES = {"Primary": "A1", "Ramp": "A1", "Secondary": "A2", "Local": "A3"}
_NSCAF_PARITIES = {"Z": "Zero", "O": "Odd", "E": "Even"}


def write_michigan(county: SampleCounty, folder: Path) -> str:
    """Write the county in Michigan's schema, and return the text of its lvf.toml."""
    side_columns = {
        "{}LO": lambda road, side: _get_michigan_range(road, side)[0],
        "{}HI": lambda road, side: _get_michigan_range(road, side)[1],
        "COMM_{}": lambda road, side: road.zones[side].town.upper(),
        "MUNI_{}": lambda road, side: road.zones[side].municipality.upper(),
        "ESN_{}": lambda road, side: road.zones[side].esn,
        "ZIP_{}": lambda road, side: road.zones[side].zip_code,
    }
    road_columns: ColumnGetters = {
        "RCLID": lambda road: str(road.id),
        "RDCLASS": lambda road: _MICHIGAN_ROAD_CLASSES[road.road_class],
        "PRD": lambda road: abbreviate_name(road.name).pre_directional,
        "STN": lambda road: abbreviate_name(road.name).name,
        "STS": lambda road: abbreviate_name(road.name).post_type,
        "POD": lambda road: abbreviate_name(road.name).post_directional,
        "FULLSTN": lambda road: abbreviate_name(road.name).text,
        "ALIAS": lambda road: abbreviate_name(road.alias).text if road.alias else None,
        **expand_sides(side_columns),
    }
    write_sample_layer(folder / "centerlines.shp", county.roads, road_columns, make_road_lines(county.roads))

    houses = [site for site in county.sites if site.number]
    site_columns: ColumnGetters = {
        "SITEID": number_records(county.sites),
        "HSE_NO": lambda site: site.number,
        "PREFIX": lambda site: abbreviate_name(site.road.name).pre_directional,
        "ROADNAME": lambda site: abbreviate_name(site.road.name).name,
        "ROADTYPE": lambda site: abbreviate_name(site.road.name).post_type,
        "UNIT": lambda site: site.unit,
        "LANDMARK": lambda site: site.landmark,
        "COMMUNITY": lambda site: site.zone.town.upper(),
        "MUNI": lambda site: site.zone.municipality.upper(),
        "ZIP": lambda site: site.zone.zip_code,
        "ESN": lambda site: site.zone.esn,
    }
    write_sample_layer(folder / "structures.shp", houses, site_columns, make_site_points(houses))
    return (
        format_header_toml(county)
        + format_layer_toml("centerlines", "centerlines.shp", "michigan")
        + format_layer_toml("sites", "structures.shp", "michigan")
        + _write_zones(county, folder)
    )


def _get_michigan_range(road: SampleRoad, side: int) -> NumberRange:
    """Return a side's range. Michigan writes a mile marker as a range of one number."""
    if road.mile_marker and side == LEFT:
        return road.mile_marker, road.mile_marker
    return road.ranges[side]


def write_nscaf(county: SampleCounty, folder: Path) -> str:
    """Write the county as a Nova Scotia Civic Address File, and return the text of its lvf.toml."""
    side_columns = {
        "FROM{}": lambda road, side: road.ranges[side][0],
        "TO{}": lambda road, side: road.ranges[side][1],
        "PARITY{}": lambda road, side: _NSCAF_PARITIES[get_parity_code(road.ranges[side])],
        "COMM{}": lambda road, side: road.zones[side].town,
        "MUN{}": lambda road, side: road.zones[side].municipality,
    }
    road_columns: ColumnGetters = {
        "SEGID": lambda road: road.id,
        "STREET": lambda road: road.name.text,
        "ROADCLASS": lambda road: "Freeway" if road.road_class == "Primary" else road.road_class,
        **expand_sides(side_columns),
    }
    write_sample_layer(folder / "roads.shp", county.roads, road_columns, make_road_lines(county.roads), WGS84)

    houses = [site for site in county.sites if site.number]
    site_columns: ColumnGetters = {
        "PNTID": number_records(county.sites),
        "SEGID": lambda site: site.road.id,
        "CIVICNUM": lambda site: site.number,
        "UNIT_NUM": lambda site: site.unit,
        "ADD_LOC": lambda site: site.location_info,
        "STRPREFIX": lambda site: site.road.name.pre_directional,
        "STRNAME": lambda site: site.road.name.name,
        "STRSUFFIX": lambda site: site.road.name.post_type,
        "BLDGNAME": lambda site: site.landmark,
        "COMM": lambda site: site.zone.town,
        "MUN": lambda site: site.zone.municipality,
        "COUNTY": lambda _: county.position.name,
        "POSTALCODE": lambda site: site.zone.zip_code,
    }
    write_sample_layer(folder / "civic_points.shp", houses, site_columns, make_site_points(houses), WGS84)
    return (
        format_header_toml(county)
        + format_layer_toml("centerlines", "roads.shp", "nscaf")
        + format_layer_toml("sites", "civic_points.shp", "nscaf")
        + _write_zones(county, folder)
    )


def _write_zones(county: SampleCounty, folder: Path) -> str:
    """Write the zones, for which neither schema has a layout, and return their entries for lvf.toml."""
    columns: ColumnGetters = {
        "ESN": lambda zone: zone.esn,
        "PSAP": lambda zone: zone.agencies["psap"],
        "LAW": lambda zone: zone.agencies["law"],
        "FIRE": lambda zone: zone.agencies["fire"],
        "EMS": lambda zone: zone.agencies["ems"],
    }
    write_sample_layer(folder / "zones.shp", county.zones, columns, make_zone_polygons(county.zones))
    fields = ", ".join(f'{field} = "{field.upper()}"' for field in ("esn", *SERVICES))
    return f'\n[[zones]]\npath = "zones.shp"\nfields = {{ {fields} }}\n{format_agencies_toml(county)}'
