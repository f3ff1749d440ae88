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

function once(make) {
  const made = new Map();
  return (key) => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key);
  };
}

// Finds what lies at a point. The words are ready in `study.answers`: none is made here.
function makeFinder(study) {
  const ringAt = once((number) => unpackRing(study.rings[number]));
  const gridAt = once((number) => unpackGrid(study.grids[number]));
  const holds = (rings, { lng, lat }) => rings.flat().reduce((isInside, number) => {
    const ring = ringAt(number);
    for (let i = 1; i < ring.length; i++) {
      const [[x0, y0], [x1, y1]] = [ring[i - 1], ring[i]];
      if (y0 > lat !== y1 > lat && lng < x0 + (x1 - x0) * (lat - y0) / (y1 - y0)) isInside = !isInside;
    }
    return isInside;
  }, false);
  const valueAt = async (raster, at) => (raster && window.DecompressionStream
    ? (await gridAt(raster.grid))(...project(study.projection, at)) : null);
  const written = (value, { decimals, unit }) => {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    return `≈\u00a0${value.toLocaleString(study.lang, digits)}\u00a0${unit}`;
  };
  const shareAt = async (scenario, at) => {
    const band = scenario.bands.find(({ rings }) => holds(rings, at));
    if (!band) return { doubts: scenario.doubts };
    const cells = [...band.cells];
    const value = band.span && await valueAt(scenario.raster, at);
    // The raster is coarser than the zones, so its value counts only if it lies in the band.
    const isInBand = value && band.span[0] <= value && value < (band.span[1] ?? Infinity);
    if (isInBand) cells[study.answers.valueColumn] = written(value, scenario.raster);
    return { name: scenario.name, cells, doubts: band.doubts, rank: [...band.rank, isInBand ? value : 0] };
  };
  const gravestFirst = (one, other) => other.rank.map((each, i) => each - one.rank[i]).find(Boolean) || 0;
  const sharesAt = async (scenarios, at) => {
    const shares = await Promise.all(scenarios.map((scenario) => shareAt(scenario, at)));
    return [shares.filter((share) => share.cells).sort(gravestFirst), shares.flatMap((share) => share.doubts)];
  };
  const zoneAt = (view, at) => view.zones.findLast(({ rings }) => holds(rings, at));
  return { ringAt, valueAt, written, sharesAt, zoneAt };
}

// The few words under the cursor: the gravest of what the view draws there.
async function readoutAt(study, finder, view, at) {
  const scenarios = study.answers.scenarios.filter(({ name }) => view.shown.includes(name));
  const [[gravest], doubts] = await finder.sharesAt(scenarios, at);
  if (gravest) {
    const [name, , value, intensity] = gravest.cells;
    return [value, intensity, view.shown.length > 1 && name].filter((text) => text && text !== "–").join(" · ");
  }
  const value = await finder.valueAt(view.raster, at);
  const lowest = Math.min(...scenarios.flatMap(({ bands }) => bands.map(({ span }) => span?.[0] ?? 0)));
  const figure = value !== null && value < lowest && finder.written(value, view.raster);
  return [figure, study.words.outside, ...doubts.slice(0, 1)].filter(Boolean).join(" · ");
}

async function answerAt(study, finder, view, { at, features, neighbours }) {
  const { answers, words } = study;
  const shareOf = ([name, effect, value, intensity, ...others]) => element("li", "",
    element("b", "name", name), element("b", "intensity", intensity),
    element("small", "", [effect, value, ...others.map((text, i) => answers.header[4 + i] + text)]
      .filter((text) => text !== "–").join(" · ")));
  const block = (className, titles, rows, sentences) => element("div", className,
    element("h2", "", ...titles),
    element("ul", "", ...rows.map(shareOf)),
    ...sentences.map((text) => element("p", "", text)));
  const ofNeighbours = neighbours.map((number) => {
    const [name, stored] = answers.neighbours[number];
    const { rows, sentences } = answers.ofNeighbours[stored];
    return block("of-neighbour", [element("span", "", name), element("small", "", words.atWorst)], rows, sentences);
  });
  const [shares, doubts] = await finder.sharesAt(answers.scenarios.filter((each) => each.isListed), at);
  const none = shares.length ? [] : [doubts.length ? answers.noneKnown : answers.none];
  const ofPoint = block("of-point", [words.atPoint], shares.map(({ cells }) => cells), [...none, ...doubts]);
  const zone = element("b", "", finder.zoneAt(view, at)?.heading ?? words.outside);
  ofPoint.append(element("p", "on-map", `${words.onMap} `, zone));
  const described = features.filter(({ details }) => details.length).map(({ name, details }) =>
    element("div", "feature", element("h2", "", name), detailsOf(details)));
  return [...ofNeighbours, ofPoint, ...answers.caveats.map((text) => element("p", "", text)), ...described];
}

// Returns what to call when the view changes. `featureOf` maps each drawn path to its feature.
function addAnswers(map, study, finder, currentView, featureOf) {
  const [cursor, menu, container] = [byId("cursor"), byId("neighbour"), map.getContainer()];
  const pin = L.marker([0, 0], {
    icon: L.divIcon({ className: "pin", iconSize: [18, 18] }), interactive: false, keyboard: false,
  });
  let [asked, pointed] = [null, null];
  // An answer waits for a raster, by when the reader may have asked something else.
  const showReadout = async () => {
    const [view, at] = [currentView(), pointed];
    const text = at && await readoutAt(study, finder, view, at);
    if (view !== currentView() || at !== pointed) return;
    cursor.hidden = !text;
    cursor.textContent = text || "";
  };
  const showAnswer = async () => {
    const [view, place] = [currentView(), asked];
    const blocks = place ? await answerAt(study, finder, view, place) : [];
    if (view !== currentView() || place !== asked) return;
    byId("answer").replaceChildren(...blocks);
    byId("forget").hidden = !place;
    byId("how-to-ask").hidden = !!place;
    if (place) pin.setLatLng(place.at).addTo(map); else pin.remove();
  };
  const featuresAt = (at) => {
    const [{ x, y }, { left, top }] = [map.latLngToContainerPoint(at), container.getBoundingClientRect()];
    const paths = document.elementsFromPoint(x + left, y + top);
    return [...new Set(paths.map((path) => featureOf.get(path)).filter(Boolean))];
  };
  const ask = (at, features, picked = []) => {
    const numbers = [...picked, ...features.map(({ neighbour }) => neighbour)];
    asked = { at, features, neighbours: [...new Set(numbers.filter((number) => number !== null))] };
    if (!picked.length) menu.value = "";
    showAnswer().then(() => byId("ask").scrollIntoView({ block: "nearest" }));
  };
  const point = (at) => {
    pointed = at;
    showReadout();
  };
  const forget = () => {
    [asked, menu.value] = [null, ""];
    showAnswer();
  };

  menu.append(...study.answers.menu.map(([number], i) => new Option(study.answers.neighbours[number][0], i)));
  menu.hidden = !study.answers.menu.length;
  menu.addEventListener("change", () => {
    if (!menu.value) return forget();
    const [number, at] = study.answers.menu[menu.value];
    map.panInside(at, { padding: [40, 40], animate: false });
    ask(L.latLng(at), study.targets.filter(({ neighbour }) => neighbour === number), [number]);
  });
  byId("forget").addEventListener("click", forget);
  container.setAttribute("aria-label", byId("frame").dataset.ask);
  container.addEventListener("keydown", ({ key, target }) => {
    if (target === container && key === "Enter") ask(map.getCenter(), featuresAt(map.getCenter()));
    if (key === "Escape") forget();
  });
  // Leaflet gives the map the focus on a click too, which a browser then takes for the keyboard's.
  document.addEventListener("keydown", () => container.classList.add("by-keyboard"), true);
  document.addEventListener("pointerdown", () => container.classList.remove("by-keyboard"), true);
  const followCentre = () => container.matches(".by-keyboard:focus") && point(map.getCenter());
  container.addEventListener("focus", followCentre);
  map.on("moveend", followCentre);
  map.on("click", ({ originalEvent }) => {
    const at = map.mouseEventToLatLng(originalEvent);  // on a small mark, Leaflet gives its centre
    ask(at, featuresAt(at));
  });
  map.on("mousemove", ({ originalEvent }) => point(map.mouseEventToLatLng(originalEvent)));
  map.on("mouseout", () => point(null));
  return {
    refresh: () => Promise.all([showReadout(), showAnswer()]),
    hasPlace: () => asked !== null,
  };
}

