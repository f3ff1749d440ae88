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
    dashArray: { dash: `${5 * weight} ${3 * weight}`, dot: `0 ${2.2 * weight}` }[symbol.line],
    lineCap: symbol.line === "dot" ? "round" : "butt",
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
    "stroke-linecap": style.lineCap || "butt",
    "stroke-dasharray": style.dashArray || "none",
  }));
  return svg;
}

function tableOf({ header, rows, numeric }) {
  const line = (tag, cells) =>
    element("tr", "", ...cells.map((text, i) => element(tag, numeric[i] ? "number" : "", text)));
  return element("table", "", line("th", header), ...rows.map((row) => line("td", row)));
}

function sheetOf(sheet) {
  return element("div", "sheet", element("h2", "", sheet.title), tableOf(sheet));
}

// Each detail is a label and its value, or a heading alone.
function detailsOf(details) {
  return element("table", "details", ...details.map(([label, value]) => (value === undefined
    ? element("tr", "", Object.assign(element("th", "", label), { colSpan: 2 }))
    : element("tr", "", element("td", "", label), element("td", "", value)))));
}

const linesOf = (verdict) => verdict.map(([tone, text]) => element("li", tone, text));

