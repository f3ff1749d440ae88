"use strict";

// Users' text only ever goes into the page as text nodes, never as HTML.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

const byId = (id) => document.getElementById(id);
const PIXELS_PER_MM = 96 / 25.4;

function pathStyle(symbol) {
  const weight = symbol.width * PIXELS_PER_MM;
  return {
    color: symbol.stroke,
    weight,
    dashArray: symbol.is_dashed ? `${5 * weight} ${3 * weight}` : null,
    lineCap: "butt",
    fillColor: symbol.fill,
    fillOpacity: symbol.fill ? 1 : 0,
  };
}

function swatch(style, shape) {
  const make = (tag, attributes) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
    return node;
  };
  const geometry = {
    rect: { x: 1, y: 1, width: 24, height: 14 },
    line: { x1: 0, y1: 8, x2: 26, y2: 8 },
    circle: { cx: 13, cy: 8, r: 4.5 },
  }[shape];
  const svg = make("svg", { viewBox: "0 0 26 16" });
  svg.append(make(shape, {
    ...geometry,
    fill: style.fillColor || "none",
    "fill-opacity": style.fillOpacity,
    stroke: style.color,
    "stroke-width": style.weight,
    "stroke-dasharray": style.dashArray || "none",
  }));
  return svg;
}

function sheetOf({ title, header, rows, numeric }) {
  const line = (tag, cells) =>
    element("tr", "", ...cells.map((text, i) => element(tag, numeric[i] ? "number" : "", text)));
  const table = element("table", "", line("th", header), ...rows.map((row) => line("td", row)));
  return element("div", "sheet", element("h2", "", title), table);
}

function popupOf(name, details) {
  const rows = details.map(([label, value]) => {
    const first = element("td", "", label);
    if (value === undefined) first.colSpan = 2;
    return element("tr", "", first, ...(value === undefined ? [] : [element("td", "number", value)]));
  });
  return element("div", "", element("h2", "", name), element("table", "", ...rows));
}

async function unpackGrid(grid) {
  const bytes = Uint8Array.from(atob(grid.data), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const tiles = new Int32Array(buffer, 0, 2 * grid.tiles);
  const values = new Uint16Array(buffer, 8 * grid.tiles);
  for (let i = 1; i < values.length; i++) values[i] += values[i - 1];
  const index = new Map();
  for (let i = 0; i < grid.tiles; i++) index.set(`${tiles[2 * i]} ${tiles[2 * i + 1]}`, i);
  return (x, y) => {
    const [column, row] = [Math.floor(x / grid.cell), Math.floor(y / grid.cell)];
    const [across, up] = [Math.floor(column / grid.size), Math.floor(row / grid.size)];
    const tile = index.get(`${across} ${up}`);
    if (tile === undefined) return null;
    const cell = (row - up * grid.size) * grid.size + column - across * grid.size;
    return values[tile * grid.size * grid.size + cell] * grid.step;
  };
}

function unpackRing(text) {
  const steps = text.split(" ").map(Number);
  const points = [];
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    [x, y] = [x + steps[i], y + steps[i + 1]];
    points.push([x * 1e-7, y * 1e-7]);
  }
  return points;
}

function project({ centre, span, terms }, { lng, lat }) {
  const [u, v] = [(lng - centre[0]) / span[0], (lat - centre[1]) / span[1]];
  return [2, 3].map((axis) => terms.reduce((sum, t) => sum + t[axis] * u ** t[0] * v ** t[1], 0));
}

function addControls(map) {
  const { zoomIn, zoomOut } = byId("frame").dataset;
  L.control.zoom({ zoomInTitle: zoomIn, zoomOutTitle: zoomOut }).addTo(map);
  L.control.scale({ imperial: false, maxWidth: 160 }).addTo(map);
  L.control.attribution({ prefix: false }).addTo(map);
  document.querySelectorAll("[data-tiles]").forEach((box, zIndex) => {
    const tiles = L.tileLayer(box.dataset.tiles, {
      attribution: "© IGN", maxNativeZoom: 19, maxZoom: 23, zIndex, errorTileUrl: L.Util.emptyImageUrl,
    });
    box.addEventListener("change", () => (box.checked ? tiles.addTo(map) : tiles.remove()));
  });
}

function addContext(map, { background, context, symbols }) {
  if (background) {
    L.imageOverlay(background.image, background.bounds, { pane: "tilePane", zIndex: 0 }).addTo(map);
    byId("credit").textContent = background.credit;
  }
  Object.entries(context).forEach(([symbol, shape]) => {
    const style = { ...pathStyle(symbols[symbol]), className: symbol };
    L.geoJSON(shape, { style, pane: "context", interactive: false }).addTo(map);
  });
  // From afar, the marks would hide the zones.
  map.on("moveend", () => {
    const metresPerPixel = map.distance(...[0, 1].map((x) => map.containerPointToLatLng([x, 0])));
    map.getPane("marks").hidden = metresPerPixel > 1.5;
  });
}

function addCursor(map, study, currentView) {
  const output = byId("cursor");
  const grids = new Map();
  map.on("mousemove click", async ({ latlng }) => {
    const view = currentView();
    output.hidden = view.grid === undefined || !window.DecompressionStream;
    if (output.hidden) return;
    if (!grids.has(view.grid)) grids.set(view.grid, unpackGrid(study.grids[view.grid]));
    const value = (await grids.get(view.grid))(...project(study.projection, latlng));
    const digits = { minimumFractionDigits: view.decimals, maximumFractionDigits: view.decimals };
    output.textContent =
      value === null ? study.words.far : `≈ ${value.toLocaleString(study.lang, digits)} ${view.unit}`;
  });
  map.on("mouseout", () => { output.hidden = true; });
}

// Labels come by priority: one that would be cut, or cover an earlier one, is hidden.
function declutter(labels) {
  const spans = labels.getLayers().map((marker) => marker.getElement().firstChild);
  const boxes = spans.map((span) => span.getBoundingClientRect());
  const frame = byId("frame").getBoundingClientRect();
  const shown = [];
  boxes.forEach((box, i) => {
    const clashes = box.left < frame.left || box.right > frame.right || shown.some((other) =>
      box.left < other.right + 2 && other.left < box.right + 2 &&
      box.top < other.bottom - 2 && other.top < box.bottom - 2);
    spans[i].style.visibility = clashes ? "hidden" : "";
    if (!clashes) shown.push(box);
  });
}

function drawView(map, study, view, shapes, labels) {
  const used = new Map();
  const draw = (shape, symbol, pane, popup, style = {}) => {
    const isPoint = shape.type.endsWith("Point");
    const isLine = shape.type.endsWith("String") || !study.symbols[symbol].fill;
    if (!used.has(symbol) || isPoint) used.set(symbol, isPoint ? "circle" : isLine ? "line" : "rect");
    const options = { ...pathStyle(study.symbols[symbol]), ...style, pane, className: symbol, interactive: !!popup };
    const layer = L.geoJSON(shape, {
      ...options, style: options, pointToLayer: (_, at) => L.circleMarker(at, { radius: 4.5, ...options }),
    }).addTo(shapes);
    if (popup) layer.bindPopup(popup, { minWidth: 220, maxWidth: 290 });
  };
  const label = (text, at, className) => {
    const icon = L.divIcon({ html: element("span", "", study.labels.get(text) || text), className: `label ${className}`, iconSize: [0, 0] });
    L.marker(at, { icon, interactive: false, keyboard: false }).addTo(labels);
  };
  const detailsOf = (feature) => () => popupOf(feature.name, feature.details);
  const [burning, fallen, readings] = [new Set(view.burning), new Set(view.fallen), new Map(view.readings)];

  const shapeOf = (rings) => ({
    type: "MultiPolygon", coordinates: rings.map((polygon) => polygon.map((ring) => unpackRing(study.rings[ring]))),
  });
  view.former.forEach(({ rings, stroke }) => draw(shapeOf(rings), "former", "features", null, { color: stroke }));
  view.zones.filter((zone) => zone.rings.length).forEach(({ rings, fill, stroke }) => {
    const shape = shapeOf(rings);
    const style = { color: stroke, weight: 1, fillColor: fill, fillOpacity: 1, className: "zone" };
    L.geoJSON(shape, { style, pane: "zones", interactive: false, smoothFactor: 0.2 }).addTo(shapes);
  });
  // Filled under the zones and outlined over them, so that both stay readable.
  const underZones = (feature, symbol) => {
    if (!study.background) draw(feature.shape, symbol, "ground", null);
    draw(feature.shape, symbol, "outlines", detailsOf(feature), { fillOpacity: 0 });
  };
  study.fires.filter((fire) => burning.has(fire.name)).forEach((fire) => {
    draw(fire.shape, "fire", "fires", detailsOf(fire));
    label(fire.name, fire.at, "burning");
  });
  view.tags.forEach(([text, at]) => label(text, at, "tag"));
  study.fires.filter((fire) => !burning.has(fire.name)).forEach((fire) => {
    draw(fire.shape, "otherFire", "ground", null);
    const isInFire = fire.host !== null && burning.has(fire.host);
    const style = { fillOpacity: isInFire ? 1 : 0 };
    draw(fire.shape, "otherFire", isInFire ? "features" : "outlines", detailsOf(fire), style);
    label(fire.name, fire.at, "idle");
  });
  Object.keys(study.context).forEach((symbol) => used.set(symbol, "line"));
  study.structures.forEach((each) => underZones(each, each.screen ? "screen" : "building"));
  study.walls.forEach((wall) =>
    draw(wall.shape, fallen.has(wall.name) ? "fallenWall" : "wall", "features", detailsOf(wall)));
  study.boundary.forEach((shape) => draw(shape, "boundary", "features", null));
  const reached = new Set(view.marks.filter((mark) => mark.symbol === "reached").map((mark) => mark.name));
  study.targets.forEach((target) => {
    const details = [...target.details, ...(readings.get(target.name) || []), ...target.check];
    const isPoint = target.shape.type.endsWith("Point");
    const pane = isPoint ? "points" : target.shape.type.endsWith("Polygon") ? "outlines" : "features";
    const symbol = isPoint && reached.has(target.name) ? "reached" : "target";
    draw(target.shape, symbol, pane, () => popupOf(target.name, details), isPoint ? {} : { fillOpacity: 0 });
    if (target.at) label(target.name, target.at, "target");
  });
  study.names.forEach(([name, at]) => label(name, at, "structure"));
  const named = new Set(study.targets.filter((target) => target.at).map((target) => target.name));
  view.marks.forEach((mark) => {
    const shape = { type: "Point", coordinates: [mark.at[1], mark.at[0]] };
    draw(shape, mark.symbol, "marks", detailsOf(mark), mark.symbol === "reached" ? {} : { radius: 3 });
    if (mark.symbol === "reached" && !named.has(mark.name)) label(mark.name, mark.at, "target");
  });
  return used;
}

function fillPanel(study, view, used) {
  document.querySelector("h1").textContent = view.effect;
  byId("printed-scenario").textContent = view.title;
  byId("levels").replaceChildren(...view.zones.map(({ heading, meanings, fill, stroke }) => {
    const style = { color: stroke, weight: 1, fillColor: fill, fillOpacity: study.opacity };
    const words = element("div", "", element("b", "", heading), ...meanings.map((m) => element("small", "", m)));
    return element("li", "", swatch(style, "rect"), words);
  }));
  byId("symbols").replaceChildren(...[...used].map(([name, shape]) =>
    element("li", "", swatch(pathStyle(study.symbols[name]), shape), study.symbols[name].label)));
  const [first, ...others] = view.sheets.map(sheetOf);
  const list = (title, className, texts) => (texts.length
    ? [element("h2", "", title), element("ul", className, ...texts.map((text) => element("li", "", text)))]
    : []);
  const notices = (title, isWarning) => list(title, isWarning ? "warning" : "",
    view.notices.map((index) => study.notices[index])
      .filter(([level]) => (level === "warning") === isWarning).map(([, text]) => text));
  byId("distances").replaceChildren(first);
  const verdict = element("ul", "verdict", ...study.verdict.map(([tone, text]) => element("li", tone, text)));
  byId("verdict").replaceChildren(element("h2", "", study.words.conclusions), verdict);
  byId("of-scenario").replaceChildren(...list(study.words.ofScenario, "conclusion", view.conclusions));
  byId("details").replaceChildren(
    ...list(study.words.remarks, "conclusion", study.conclusions),
    ...notices(study.words.warnings, true), ...others, ...notices(study.words.assumptions, false));
}

function addSwitch(study, show) {
  const select = byId("scenario");
  const groups = new Map();
  study.views.forEach((view, index) => {
    if (!groups.has(view.group)) {
      groups.set(view.group, Object.assign(element("optgroup", ""), { label: view.group }));
    }
    groups.get(view.group).append(new Option(view.title, index));
  });
  select.append(...groups.values());
  select.addEventListener("change", () => show(study.views[select.value]));
  [["previous", -1], ["next", 1]].forEach(([id, step]) => byId(id).addEventListener("click", () => {
    select.selectedIndex = (select.selectedIndex + step + select.length) % select.length;
    show(study.views[select.value]);
  }));
}

function showStudy(map) {
  const study = JSON.parse(byId("study").textContent);
  study.labels = new Map(study.labels);
  byId("frame").prepend(map.getContainer());
  // Leaflet rounds every vertex to a whole pixel, which shows on a curve, and more so on paper.
  map.latLngToLayerPoint = (at) => map.project(L.latLng(at)).subtract(map.getPixelOrigin());
  ["context", "ground", "zones", "outlines", "fires", "features", "marks", "points"].forEach((name, rank) => {
    map.createPane(name).style.zIndex = 410 + 10 * rank;
  });
  map.getPane("zones").style.opacity = study.opacity;
  addContext(map, study);
  const [shapes, labels] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
  const fit = (bounds, margin) => {
    map.invalidateSize({ animate: false });
    map.fitBounds(bounds, { padding: [margin, margin], animate: false });
    declutter(labels);
  };
  let current;
  let lookedAt = null; // what the reader has zoomed to, which is what gets printed
  const show = (view) => {
    current = view;
    shapes.clearLayers();
    labels.clearLayers();
    fit(view.bounds, 30);
    fillPanel(study, view, drawView(map, study, view, shapes, labels));
    declutter(labels);
    lookedAt = null;
  };
  const setPrinting = (isPrinting) => {
    const bounds = lookedAt;
    map.closePopup();
    byId("exhibits").close();
    byId("page").classList.toggle("printing", isPrinting);
    fit(bounds || current.bounds, bounds ? 0 : 30);
    lookedAt = bounds;
  };
  show(study.views[0]);
  addControls(map);
  addSwitch(study, show);
  byId("open-exhibits")?.addEventListener("click", () => byId("exhibits").showModal());
  addCursor(map, study, () => current);
  map.on("moveend", () => declutter(labels));
  map.on("zoomend dragend", () => { lookedAt = map.getBounds(); });
  window.addEventListener("beforeprint", () => setPrinting(true));
  window.addEventListener("afterprint", () => setPrinting(false));
}
