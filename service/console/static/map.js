// The map, drawn from the snapshot itself. It asks only for what is in view.
import { get } from "./client.js";
import { byId, fill, make, showingErrors } from "./dom.js";
import { Labels } from "./labels.js";
import { Marks, toLatLngs } from "./marks.js";

const COLORS = ["#3b7dd8", "#e08a1e", "#2f9e66", "#c8508c", "#8460c9", "#b8a114", "#17a2b0", "#d1543b", "#6d8f23", "#5a6fa8", "#a5683a", "#b04fc0"];
const ZONE_NAMES = { esn: "By ESN", psap: "By PSAP", law: "By law agency", fire: "By fire agency", ems: "By EMS agency", none: "Hidden" };
const MAX_LEGEND_ITEMS = COLORS.length;

export class CountyMap extends Marks {
  constructor([west, south, east, north], { tile_url: tileUrl, tile_attribution: credit }) {
    const map = L.map("map", { maxZoom: 20, minZoom: 3, zoomSnap: 0.5, attributionControl: Boolean(tileUrl && credit) });
    super(map);
    if (tileUrl) L.tileLayer(tileUrl, { maxZoom: 20, maxNativeZoom: 19, attribution: make("span", {}, credit).innerHTML }).addTo(map);
    L.control.scale().addTo(map);
    this.renderer = L.canvas({ padding: 0.3 });
    this.base = L.layerGroup().addTo(map);
    this.labels = new Labels(map);
    this.drawing = { roads: [], sites: [] };
    this.colors = new Map();
    this.redraw = showingErrors(() => this.load());
    map.fitBounds([[south, west], [north, east]], { maxZoom: 18 });
    map.on("moveend", () => { this.labels.draw(this.drawing); this.redraw(); });
    byId("zone-layer").onchange = () => { this.colors.clear(); this.redraw(); };
    byId("legend").open = map.getSize().x > 600;
    this.redraw();
  }

  center() {
    return asPoint(this.map.getCenter());
  }

  onClick(handler) {
    this.map.on("click", ({ latlng }) => handler(asPoint(latlng)));
  }

  async load() {
    const view = this.map.getBounds().pad(0.1), select = byId("zone-layer");
    const within = (degrees, most) => Math.max(-most, Math.min(most, degrees)).toFixed(6);
    const box = { west: within(view.getWest(), 180), east: within(view.getEast(), 180), south: within(view.getSouth(), 90), north: within(view.getNorth(), 90) };
    if (box.west === box.east || box.south === box.north) return;
    this.drawing = await get("v1/map", { ...box, zones: select.value || "none" });
    const choices = this.drawing.zone_choices;
    if (!select.value && choices.length) {
      fill(select, [...choices, "none"].map((value) => make("option", { value }, ZONE_NAMES[value])));
      select.value = ["esn", "fire", "law"].find((layer) => choices.includes(layer)) ?? choices[0];
      byId("legend").hidden = false;
      return this.load();
    }
    this.draw(this.drawing);
  }

  zoneColor(name) {
    if (!this.colors.has(name)) this.colors.set(name, COLORS[this.colors.size % COLORS.length]);
    return this.colors.get(name);
  }

  draw({ roads, zones }) {
    const style = { renderer: this.renderer, interactive: false }, zoom = this.map.getZoom();
    const width = Math.max(1, Math.min(12, 2 ** (zoom - 14.5) * 1.4));
    const lines = (major) => roads.filter((road) => road.major === major).map(({ line }) => toLatLngs(line));
    this.base.clearLayers();
    for (const { name, polygons } of zones) {
      L.polygon(toLatLngs(polygons), { ...style, color: this.zoneColor(name), weight: 1.5, opacity: 0.7, fillOpacity: 0.13 }).addTo(this.base);
    }
    L.polyline(lines(false), { ...style, color: "#a3adb8", weight: width + (width > 2 ? 2 : 0) }).addTo(this.base);
    if (width > 2) L.polyline(lines(false), { ...style, color: "#fff", weight: width }).addTo(this.base);
    L.polyline(lines(true), { ...style, color: "#e9b45c", weight: width + 1.5 }).addTo(this.base);
    this.labels.draw(this.drawing);
    this.showLegend([...new Set(zones.map(({ name }) => name))].sort((a, b) => a.localeCompare(b, "en", { numeric: true })));
    Object.assign(byId("map").dataset, { roads: roads.length, sites: this.drawing.sites.length });
  }

  showLegend(names) {
    const item = (name) => {
      const swatch = make("i");
      swatch.style.background = this.zoneColor(name);
      return make("li", {}, swatch, name);
    };
    const tooMany = make("li", { className: "hint" }, `${names.length} in view. Zoom in for their names.`);
    fill(byId("legend").querySelector("ul"), names.length > MAX_LEGEND_ITEMS ? tooMany : names.map(item));
  }
}

function asPoint(latlng) {
  const { lat, lng } = latlng.wrap();
  return { lat: Number(lat.toFixed(7)), lon: Number(lng.toFixed(7)) };
}
