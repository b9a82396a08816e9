// The map, drawn from the snapshot itself. It asks only for what is in view.
import { get } from "./client.js";
import { isMetric } from "./county.js";
import { byId, fill, make, showingErrors, themeColor } from "./dom.js";
import { Marks, toLatLngs } from "./marks.js";

const COLORS = ["#3b7dd8", "#e08a1e", "#2f9e66", "#c8508c", "#8460c9", "#b8a114", "#17a2b0", "#d1543b", "#6d8f23", "#5a6fa8", "#a5683a", "#b04fc0"];
const ZONE_NAMES = { esn: "ESN zones", psap: "PSAP zones", law: "Law zones", fire: "Fire zones", ems: "EMS zones", none: "No zones" };
const MAX_LEGEND_ITEMS = COLORS.length;

export class CountyMap extends Marks {
  constructor([west, south, east, north], { tile_url: tileUrl, tile_attribution: credit }) {
    const map = L.map("map", { maxZoom: 20, minZoom: 3, zoomSnap: 0.5, attributionControl: Boolean(tileUrl && credit) });
    super(map);
    if (tileUrl) L.tileLayer(tileUrl, { maxZoom: 20, maxNativeZoom: 19, attribution: make("span", {}, credit).innerHTML }).addTo(map);
    L.control.scale({ metric: isMetric(), imperial: !isMetric() }).addTo(map);
    this.renderer = L.canvas({ padding: 0.3 });
    this.base = L.layerGroup().addTo(map);
    this.drawing = { roads: [], sites: [], zones: [], zone_choices: [] };
    this.chosenLayer = null; // the user's own choice of zones
    this.layersInDoubt = []; // those that the answer warns about, which are shown instead
    this.colors = new Map();
    this.redraw = showingErrors(() => this.load());
    map.fitBounds([[south, west], [north, east]], { maxZoom: 18 });
    map.on("moveend", () => { this.drawLabels(); this.redraw(); });
    addEventListener("themechange", () => this.draw());
    byId("zone-layer").onchange = ({ target }) => this.chooseLayer(target.value);
    byId("legend").ontoggle = () => this.drawLabels();
    byId("legend").open = map.getSize().x > 600;
    this.redraw();
  }

  center() {
    return asPoint(this.map.getCenter());
  }

  /** Calls `handler` with the point that is clicked, or with the middle of the map when Enter is pressed on it. */
  onPoint(handler) {
    this.map.on("click", ({ latlng }) => handler(asPoint(latlng)));
    byId("map").addEventListener("keydown", ({ key, target }) => key === "Enter" && target === byId("map") && handler(this.center()));
  }

  /** Returns the layer of zones to draw: one that the answer is in doubt about, or else the user's choice. */
  currentLayer() {
    const choices = this.drawing.zone_choices;
    return [...this.layersInDoubt, this.chosenLayer, "esn", "fire", "law", ...choices]
      .find((layer) => layer === "none" || choices.includes(layer)) ?? "none";
  }

  showBoundaries(layersInDoubt) {
    if (String(layersInDoubt) === String(this.layersInDoubt)) return;
    this.layersInDoubt = layersInDoubt;
    this.redraw();
  }

  chooseLayer(layer) {
    Object.assign(this, { chosenLayer: layer, layersInDoubt: [] });
    this.redraw();
  }

  chooseNextLayer() {
    const layers = [...this.drawing.zone_choices, "none"];
    this.chooseLayer(layers[(layers.indexOf(this.currentLayer()) + 1) % layers.length]);
  }

  async load() {
    const view = this.map.getBounds().pad(0.1), layer = this.currentLayer();
    const within = (degrees, most) => Math.max(-most, Math.min(most, degrees)).toFixed(6);
    const box = { west: within(view.getWest(), 180), east: within(view.getEast(), 180), south: within(view.getSouth(), 90), north: within(view.getNorth(), 90) };
    if (box.west === box.east || box.south === box.north) return;
    this.drawing = await get("v1/map", { ...box, zones: layer });
    if (layer !== this.currentLayer()) return this.load(); // this answer was the first to say which layers there are
    if (layer !== byId("map").dataset.zones) this.colors.clear();
    byId("map").dataset.zones = layer;
    this.draw();
    Object.assign(byId("map").dataset, { roads: this.drawing.roads.length, sites: this.drawing.sites.length });
  }

  zoneColor(name) {
    if (!this.colors.has(name)) this.colors.set(name, COLORS[this.colors.size % COLORS.length]);
    return this.colors.get(name);
  }

  draw() {
    const { roads, zones } = this.drawing, isInDoubt = this.layersInDoubt.includes(byId("map").dataset.zones);
    const style = { renderer: this.renderer, interactive: false }, zoom = this.map.getZoom();
    const width = Math.max(1, Math.min(12, 2 ** (zoom - 14.5) * 1.4));
    const lines = (major) => roads.filter((road) => road.major === major).map(({ line }) => toLatLngs(line));
    this.base.clearLayers();
    for (const { name, polygons } of zones) {
      L.polygon(toLatLngs(polygons), { ...style, color: this.zoneColor(name), weight: 1.5, opacity: 0.7, fillOpacity: isInDoubt ? 0.22 : 0.13 }).addTo(this.base);
    }
    L.polyline(lines(false), { ...style, color: themeColor("map-road-edge"), weight: width + (width > 2 ? 2 : 0) }).addTo(this.base);
    if (width > 2) L.polyline(lines(false), { ...style, color: themeColor("map-road"), weight: width }).addTo(this.base);
    L.polyline(lines(true), { ...style, color: themeColor("map-highway"), weight: width + 1.5 }).addTo(this.base);
    // A boundary often follows a road, so one that is in doubt is drawn again on top.
    for (const { polygons } of isInDoubt ? zones : []) {
      L.polygon(toLatLngs(polygons), { ...style, color: themeColor("ambiguous"), weight: 3, fill: false }).addTo(this.base);
    }
    this.showLegend([...new Set(zones.map(({ name }) => name))].sort((a, b) => a.localeCompare(b, "en", { numeric: true })));
    this.labels.drawing = this.drawing;
    this.drawLabels();
  }

  showLegend(names) {
    const choices = this.drawing.zone_choices, layer = byId("map").dataset.zones ?? "none", select = byId("zone-layer");
    byId("legend").hidden = choices.length === 0;
    byId("legend").querySelector("summary").textContent = ZONE_NAMES[layer];
    if (select.length !== choices.length + 1) fill(select, [...choices, "none"].map((value) => make("option", { value }, ZONE_NAMES[value])));
    select.value = layer;
    const item = (name) => {
      const swatch = make("i");
      swatch.style.background = this.zoneColor(name);
      return make("li", {}, swatch, name);
    };
    const tooMany = make("li", { className: "hint" }, `${names.length} zones are in view. Zoom in to see their names.`);
    fill(byId("legend").querySelector("ul"), names.length > MAX_LEGEND_ITEMS ? tooMany : names.map(item));
  }
}

function asPoint(latlng) {
  const { lat, lng } = latlng.wrap();
  return { lat: Number(lat.toFixed(7)), lon: Number(lng.toFixed(7)) };
}
