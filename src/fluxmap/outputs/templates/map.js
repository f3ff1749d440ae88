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

// A fire's name gives way to its number where it would lie on another fire.
function fitFireLabels(fires) {
  const overlaps = (one, other) =>
    one.left < other.right && other.left < one.right && one.top < other.bottom && other.top < one.bottom;
  fires.forEach(({ span, text }) => { span.textContent = text; });
  const outlines = fires.map(({ path }) => path.getBoundingClientRect());
  const isTooWide = fires.map(({ span }, i) => {
    const box = span.getBoundingClientRect();
    const spills = box.left < outlines[i].left || box.right > outlines[i].right;
    return spills && outlines.some((other, j) => j !== i && overlaps(box, other));
  });
  fires.forEach(({ span, text }, i) => {
    if (isTooWide[i]) span.textContent = text.match(/\S*\d\S*$/)?.[0] ?? text;
  });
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

// Returns the symbols that it has used, and the labels of the fires.
function drawView(study, view, { shapes, labels, featureOf, ringAt }) {
  const used = new Map();
  const fireLabels = [];
  const draw = (shape, symbol, pane, feature, style = {}) => {
    const isPoint = shape.type.endsWith("Point");
    const isLine = shape.type.endsWith("String") || !study.symbols[symbol].fill;
    if (!used.has(symbol) || isPoint) used.set(symbol, isPoint ? "circle" : isLine ? "line" : "rect");
    const options = { ...pathStyle(study.symbols[symbol]), ...style, pane, className: symbol, interactive: !!feature };
    const layer = L.geoJSON(shape, {
      ...options, style: options, pointToLayer: (_, at) => L.circleMarker(at, { radius: 4.5, ...options }),
    }).addTo(shapes);
    const pathsOf = (each) => (each.getLayers ? each.getLayers().flatMap(pathsOf) : [each.getElement()]);
    pathsOf(layer).forEach((path) => featureOf.set(path, feature));
    return pathsOf(layer)[0];
  };
  const label = (name, at, className) => {
    const span = element("span", "", study.labels.get(name) || name);
    const icon = L.divIcon({ html: span, className: `label ${className}`, iconSize: [0, 0] });
    L.marker(at, { icon, interactive: false, keyboard: false }).addTo(labels);
    return span;
  };
  const labelFire = (fire, path, className) => {
    const span = label(fire.name, fire.at, className);
    fireLabels.push({ span, path, text: span.textContent });
  };
  const [burning, fallen] = [new Set(view.burning), new Set(view.fallen)];

  const shapeOf = (rings) => ({ type: "MultiPolygon", coordinates: rings.map((polygon) => polygon.map(ringAt)) });
  view.former.forEach(({ rings, stroke }) => draw(shapeOf(rings), "former", "features", null, { color: stroke }));
  view.zones.forEach(({ rings, fill, stroke }) => {
    const style = { color: stroke, weight: 1, fillColor: fill, fillOpacity: 1, className: "zone" };
    L.geoJSON(shapeOf(rings), { style, pane: "zones", interactive: false, smoothFactor: 0.2 }).addTo(shapes);
  });
  // Filled under the zones and outlined over them, so that both stay readable.
  const underZones = (feature, symbol) => {
    if (!study.background) draw(feature.shape, symbol, "ground", null);
    draw(feature.shape, symbol, "outlines", feature, { fillOpacity: 0 });
  };
  study.fires.filter((fire) => burning.has(fire.name)).forEach((fire) =>
    labelFire(fire, draw(fire.shape, "fire", "fires", fire), "burning"));
  study.fires.filter((fire) => !burning.has(fire.name)).forEach((fire) => {
    draw(fire.shape, "otherFire", "ground", null);
    const isInFire = fire.host !== null && burning.has(fire.host);
    const style = { fillOpacity: isInFire ? 1 : 0 };
    labelFire(fire, draw(fire.shape, "otherFire", isInFire ? "features" : "outlines", fire, style), "idle");
  });
  view.tags.forEach(([text, at]) => label(text, at, "tag"));
  Object.keys(study.context).forEach((symbol) => used.set(symbol, "line"));
  study.structures.forEach((each) => underZones(each, each.screen ? "screen" : "building"));
  study.walls.forEach((wall) => draw(wall.shape, fallen.has(wall.name) ? "fallenWall" : "wall", "features", wall));
  study.boundary.forEach((shape) => draw(shape, "boundary", "features", null));
  study.services.forEach((each) => {
    const isPoint = each.shape.type.endsWith("Point");
    draw(each.shape, each.symbol, isPoint ? "points" : "features", each, isPoint ? {} : { fillOpacity: 0 });
  });
  const reached = new Set(view.marks.filter((mark) => mark.symbol === "reached").map((mark) => mark.name));
  study.targets.forEach((target) => {
    const isPoint = target.shape.type.endsWith("Point");
    const pane = isPoint ? "points" : target.shape.type.endsWith("Polygon") ? "outlines" : "features";
    const symbol = isPoint && reached.has(target.name) ? "reached" : "target";
    draw(target.shape, symbol, pane, target, isPoint ? {} : { fillOpacity: 0 });
    if (target.at) label(target.name, target.at, "target");
  });
  study.names.forEach(([name, at]) => label(name, at, "structure"));
  const named = new Set(study.targets.filter((target) => target.at).map((target) => target.name));
  view.marks.forEach((mark) => {
    const shape = { type: "Point", coordinates: [mark.at[1], mark.at[0]] };
    draw(shape, mark.symbol, "marks", mark, mark.symbol === "reached" ? {} : { radius: 3 });
    if (mark.symbol === "reached" && !named.has(mark.name)) label(mark.name, mark.at, "target");
  });
  return [used, fireLabels];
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
  byId("of-scenario").lastChild.replaceChildren(...linesOf(view.verdict));
  byId("moved")?.replaceChildren(...view.moved.rows.map(([name, ...cells]) => detailsOf(
    [[name], ...cells.map((text, i) => [view.moved.header[i + 1], text]).filter(([, text]) => text)])));
  byId("details").replaceChildren(
    ...list(study.words.remarks, "conclusion", study.conclusions),
    ...notices(study.words.warnings, true), ...others, ...notices(study.words.assumptions, false));
}

// Beside the map there is one page's height: a table that is too large goes to the next page.
function layOutForPaper(isPrinting) {
  const [summary, distances] = [byId("summary"), byId("distances")];
  const room = byId("frame").offsetHeight;
  summary.style.removeProperty("--shrink");
  byId("imprint").before(distances);
  if (!isPrinting) return;
  if (summary.offsetHeight > room || summary.scrollWidth > summary.clientWidth) byId("wide").append(distances);
  for (let shrink = 0.95; summary.offsetHeight > room && shrink > 0.4; shrink -= 0.05) {
    summary.style.setProperty("--shrink", shrink);
  }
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
  const [finder, featureOf] = [makeFinder(study), new WeakMap()];
  let [current, fireLabels] = [null, []];
  let isFraming = false;
  let lookedAt = null; // where the reader has gone, which other views and the printer keep
  const placeLabels = () => {
    fitFireLabels(fireLabels);
    declutter(labels);
  };
  const frame = () => {
    isFraming = true;
    map.invalidateSize({ animate: false });
    if (lookedAt && !byId("page").classList.contains("printing")) {
      map.setView(lookedAt.centre, lookedAt.zoom, { animate: false });
    } else {
      const margin = lookedAt ? 0 : 30;
      map.fitBounds(lookedAt?.bounds ?? current.bounds, { padding: [margin, margin], animate: false });
    }
    isFraming = false;
    byId("reframe").hidden = !lookedAt;
  };
  const keepPlace = () => {
    lookedAt = { centre: map.getCenter(), zoom: map.getZoom(), bounds: map.getBounds() };
    byId("reframe").hidden = false;
  };
  const answers = addAnswers(map, study, finder, () => current, featureOf);
  const show = (view) => {
    if (current) byId("verdict").open = false;
    if (answers.hasPlace() && !lookedAt) keepPlace();
    [current, fireLabels] = [view, []];
    shapes.clearLayers();
    labels.clearLayers();
    frame();
    const [used, ofFires] = drawView(study, view, { shapes, labels, featureOf, ringAt: finder.ringAt });
    fireLabels = ofFires;
    fillPanel(study, view, used);
    placeLabels();
    answers.refresh();
  };
  const setPrinting = (isPrinting) => {
    byId("exhibits").close();
    byId("verdict").open ||= isPrinting;
    byId("page").classList.toggle("printing", isPrinting);
    layOutForPaper(isPrinting);
    frame();
    placeLabels();
  };
  byId("verdict").lastChild.append(...linesOf(study.verdict));
  show(study.views[0]);
  addControls(map);
  addSwitch(study, show);
  byId("open-exhibits")?.addEventListener("click", () => byId("exhibits").showModal());
  byId("reframe").addEventListener("click", () => {
    lookedAt = null;
    frame();
  });
  // Leaflet's own answer to a resize would pass for a move of the reader's.
  window.addEventListener("resize", frame);
  map.on("moveend", () => {
    if (!isFraming) keepPlace();
    placeLabels();
  });
  window.addEventListener("beforeprint", () => setPrinting(true));
  window.addEventListener("afterprint", () => setPrinting(false));
}
