// The map, on Leaflet. It needs no network unless the reader asks for street tiles.
import { element, shape, withUnit } from "./dom.js";
import { placeLabels } from "./labels.js";
import { customerLayers, flowLayers, legendOf, siteMarks } from "./marks.js";
import { projectionOf } from "./projection.js";

const TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png";
const OSM = "© OpenStreetMap contributors";

function backdrop({ outlines, sheet }, projection) {
  const [[left], [right]] = sheet;
  const paths = Object.entries(outlines).map(([layer, d]) => shape("path", { class: layer, d }));
  const svg = shape("svg", { preserveAspectRatio: "none" }, paths);
  const bounds = L.latLngBounds(sheet.map(projection.place));
  // Leaflet's globe ends at 85 degrees, and would squeeze a picture that reaches past that.
  const [north, south] = [bounds.getNorth(), bounds.getSouth()].map((lat) => Math.max(-85.05, Math.min(85.05, lat)));
  const [high, low] = [north, south].map(projection.row);
  svg.setAttribute("viewBox", `${left} ${high} ${right - left} ${low - high}`);
  return L.svgOverlay(
    svg,
    [
      [south, bounds.getWest()],
      [north, bounds.getEast()],
    ],
    { pane: "tilePane" },
  );
}

function toggle(text, isOn, onChange) {
  const box = element("input", { type: "checkbox", checked: isOn, onchange: () => onChange(box.checked) });
  return element("label", {}, box, text);
}

function streetSwitch(map) {
  const tiles = L.tileLayer(TILES, { maxZoom: 19, zIndex: 5, opacity: 0.75, referrerPolicy: "origin" });
  const note = element("span");
  tiles.on("tileerror", () => note.replaceChildren(" It could not be loaded."));
  const label = toggle("Street map (loads from openstreetmap.org)", false, (isOn) => {
    note.replaceChildren(isOn ? ` ${OSM}` : "");
    map[isOn ? "addLayer" : "removeLayer"](tiles);
  });
  label.className = "streets";
  label.append(note);
  return label;
}

// `onSite(position, event)` makes the sites clickable, and `onPlace(coordinates)` the rest of the map.
export function makeMap(card, data, { onSite, onPlace, view } = {}) {
  const holder = element("div", { class: `map${data.map.is_globe ? " globe" : ""}`, "aria-label": "Map" });
  const legend = element("p", { class: "legend" });
  card.replaceChildren(holder, legend);
  const projection = projectionOf(data.map);
  const located = (points) => points.map((point) => point && projection.place(point));
  const places = {
    sites: located(data.map.sites),
    customers: located(data.map.customers),
    rivals: located(data.map.rivals),
  };
  const map = L.map(holder, {
    crs: projection.crs,
    renderer: L.canvas({ tolerance: 4 }),
    attributionControl: false,
    scrollWheelZoom: false,
    zoomAnimation: false,
    zoomSnap: 0,
    minZoom: data.map.is_globe ? 0 : -3,
    maxZoom: data.map.is_globe ? 19 : 12,
  });
  let isFitted = !view;
  const fit = () => {
    map.fitBounds([[0, 0], data.map.box].map(projection.place), { padding: [34, 34], animate: false });
    isFitted = true;
  };
  if (view) map.setView(view.centre, view.zoom);
  else fit();
  if (data.map.is_globe) backdrop(data.map, projection).addTo(map);
  const isImperial = ["mi", "ft"].includes(data.units.distance);
  if (data.map.is_globe) L.control.scale({ metric: !isImperial, imperial: isImperial }).addTo(map);
  const [rings, drawn, names] = [L.layerGroup(), L.layerGroup(), L.layerGroup()].map((group) => group.addTo(map));
  const towns = (data.map.towns ?? []).map(([text, x, y]) => ({ at: projection.place([x, y]), text, kind: "town" }));
  const streets = data.map.is_globe && streetSwitch(map);
  const credits = [
    data.map.is_globe && "Coasts and borders: GSHHG",
    towns.length && "towns: GeoNames",
    data.map.outlines.roads != null && `roads: ${OSM}`,
  ];
  let labels = [];

  function label() {
    names.clearLayers();
    for (const marker of placeLabels(map, labels)) names.addLayer(marker);
  }

  function show(plan) {
    const marks = siteMarks(data, plan, places);
    const serves = (site) => plan.sites[site][0] && plan.sites[site][6] !== "stopped" && !data.plants.includes(site);
    const ringed = [...places.sites.keys()].filter(
      (site) => plan.within && data.map.length && places.sites[site] && serves(site),
    );
    rings.clearLayers();
    drawn.clearLayers();
    for (const site of ringed) {
      const radius = projection.radius(plan.within * data.map.length);
      const style = { color: data.colours[site], weight: 1, opacity: 0.55, fillOpacity: 0.07, dashArray: "4 4" };
      rings.addLayer(L.circle(places.sites[site], { radius, interactive: false, ...style }));
    }
    for (const layer of [...flowLayers(data, plan, places), ...customerLayers(data, plan, places)])
      drawn.addLayer(layer);
    for (const { layer, site } of marks) {
      drawn.addLayer(layer);
      if (onSite && site != null) {
        layer.on("click", (event) => onSite(site, event.originalEvent));
        layer.on("keypress", (event) => event.originalEvent.key === "Enter" && onSite(site, event.originalEvent));
      }
    }
    // Where no gazetteer is installed, the largest customers stand in for the towns.
    const largest =
      data.map.towns?.length === 0
        ? [...plan.customers.keys()].sort((a, b) => plan.customers[b][0] - plan.customers[a][0])
        : [];
    const others = largest
      .slice(0, 300)
      .filter((at) => places.customers[at])
      .map((at) => ({ at: places.customers[at], text: data.customers[at], kind: "town" }));
    const own = marks.map((mark) => mark.label).filter(Boolean);
    const named = new Set(own.map(({ text }) => text));
    labels = [...own, ...[...towns, ...others].filter(({ text }) => !named.has(text))];
    label();
    const reach =
      ringed.length > 0 &&
      toggle(`within ${withUnit(plan.within, data.units.distance)}`, map.hasLayer(rings), (isOn) =>
        map[isOn ? "addLayer" : "removeLayer"](rings),
      );
    const credit = element("span", { class: "credit" }, credits.filter(Boolean).join("; "));
    legend.replaceChildren(...legendOf(data, plan), ...[reach, streets, credit].filter(Boolean));
  }

  function resize() {
    if (!holder.clientWidth) return;
    const wasFitted = isFitted;
    map.invalidateSize({ animate: false });
    if (wasFitted) fit();
  }

  const home = element("a", { href: "#", role: "button", "aria-label": "Show all", title: "Show all" }, "⌂");
  L.DomEvent.on(home, "click", (event) => {
    L.DomEvent.stop(event);
    fit();
  });
  map.zoomControl.getContainer().append(home);
  map.on("movestart", () => {
    isFitted = false;
  });
  map.on("moveend", label);
  // The wheel scrolls the page until the reader has taken hold of the map.
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());
  if (onPlace) map.on("click", (event) => onPlace(projection.coordinates(event.latlng), event.originalEvent));
  const observer = new ResizeObserver(resize);
  observer.observe(holder);
  return {
    show,
    resize,
    view: () => (isFitted || !data.map.is_globe ? null : { centre: map.getCenter(), zoom: map.getZoom() }),
    remove() {
      observer.disconnect();
      map.remove();
    },
  };
}
