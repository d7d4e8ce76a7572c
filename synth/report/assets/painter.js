// Draws a scene as SVG, which stays sharp in print and needs no graphics card.
// An item is [tag, attributes, text, depth]; how each class looks is in the style sheet.

const STACKING = ["surface", "body", "guide", "circle", "path", "target", "bar", "pivot", "joint", "tracer"];
const MARKED = { pivot: 5, joint: 4.5, tracer: 6 };
const TINTS = ["#009e73", "#cc79a7", "#b07a00", "#56b4e9", "#7a5aa6"];

/** The least of 1, 2 or 5 times a power of ten that is no less than `size`. */
function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size);
}

const tidy = (value) => String(Number(value.toPrecision(12)));
const visible = ([x, y]) => Math.abs(x) < 1e6 && Math.abs(y) < 1e6;
const meanDepth = (points) => points.reduce((sum, point) => sum + (point[2] || 0), 0) / points.length;

function polyline(points) {
  return points
    .map((point, i) => {
      const pen = i && visible(points[i - 1]) ? "L" : "M";
      return visible(point) ? `${pen}${point[0].toFixed(1)} ${point[1].toFixed(1)}` : "";
    })
    .join("");
}

/** Graph paper with its coordinates, for a planar scene. */
function paper(motion, camera) {
  const { width, height, scale } = camera;
  const step = roundStep(60 / scale), zero = camera.project([-motion.centre[0], -motion.centre[1], 0]);
  const items = [];
  let lines = "";
  const [across, down] = [0, 1].map((k) => Math.ceil(-zero[k] / (step * scale)));
  for (let i = 0; i * 60 < Math.max(width, height); i++) {
    const x = zero[0] + (across + i) * step * scale, y = zero[1] + (down + i) * step * scale;
    lines += `M${x} 0V${height}M0 ${y}H${width}`;
    if (x > 40 && x < width - 60) items.push(["text", { class: "tick", x: x + 3, y: height - 6 }, tidy((across + i) * step)]);
    if (y > 14 && y < height - 20) items.push(["text", { class: "tick", x: 6, y: y - 3 }, tidy(-(down + i) * step)]);
  }
  return [["path", { class: "grid", d: lines }], ...items, ["text", { class: "tick", x: 6, y: height - 6 }, "mm"]];
}

/** A floor, the axes' directions and a scale bar, for a spatial scene. */
function room(motion, camera) {
  const step = roundStep(motion.reach / 5);
  const half = [0, 1, 2].map((k) => motion.cloud.reduce((most, point) => Math.max(most, Math.abs(point[k])), 0));
  const [nx, ny] = half.map((size) => Math.ceil(size / step) + 1);
  const line = (...ends) => polyline(ends.map(([i, j]) => camera.project([i * step, j * step, -half[2]])));
  let floor = "";
  for (let i = -nx; i <= nx; i++) floor += line([i, -ny], [i, ny]);
  for (let j = -ny; j <= ny; j++) floor += line([-nx, j], [nx, j]);
  const items = [["path", { class: "grid", d: floor }]];
  const [x, y] = [40, camera.height - 38];
  [..."xyz"].forEach((name, k) => {
    const [right, up] = camera.turned([0, 1, 2].map((axis) => +(axis === k)));
    if (Math.hypot(right, up) < 0.1) return;
    items.push(["path", { class: "ruler", d: `M${x} ${y}l${22 * right} ${-22 * up}` }]);
    items.push(["text", { class: "tick middle", x: x + 30 * right, y: y + 3 - 30 * up }, name]);
  });
  const length = roundStep(45 / camera.scale), pixels = length * camera.scale, end = camera.width - 16;
  items.push(["path", { class: "ruler scale", d: `M${end} ${y + 18}v4h${-pixels}v-4` }]);
  items.push(["text", { class: "tick middle scale", x: end - pixels / 2, y: y + 15 }, `${tidy(length)} mm`]);
  return items;
}

function surface(motion, shape, camera) {
  const rows = Array.from({ length: shape.size[0] }, (_, i) => motion.row(shape, i).map((p) => camera.project(p)));
  let cells = "";
  for (let i = 1; i < rows.length; i++) {
    for (let j = 1; j < rows[i].length; j++) {
      const cell = [rows[i - 1][j - 1], rows[i - 1][j], rows[i][j], rows[i][j - 1]];
      const [a, b, c, d] = cell;
      // Cells that all wind one way fill evenly where the sheet folds over itself.
      if ((c[0] - a[0]) * (d[1] - b[1]) < (c[1] - a[1]) * (d[0] - b[0])) cell.reverse();
      if (cell.every(visible)) cells += `${polyline(cell)}Z`;
    }
  }
  return [["path", { class: "surface", d: cells }]];
}

function shapeItems(shape, points, solid) {
  const { kind } = shape, shown = points.filter(visible);
  if (kind === "bar") {
    // Each stretch has its own depth, and an outline that shows which bar is in front.
    const stretches = solid && points.length < 12 ? points.slice(1).map((end, i) => [points[i], end]) : [points];
    return stretches.flatMap((stretch) =>
      ["bar-edge", shape.size[0] > 1 ? "bar" : "bar still"].map((part) => ["path", { class: part, d: polyline(stretch) }, "", meanDepth(stretch)]),
    );
  }
  if (kind === "body") return shown.length === points.length ? [["path", { class: kind, d: `${polyline(points)}Z` }]] : [];
  if (kind === "circle") {
    if (shown.length < 2) return [];
    const [[cx, cy], [x, y]] = shown;
    return [["circle", { class: "circle", cx, cy, r: Math.hypot(x - cx, y - cy) }]];
  }
  if (kind === "target") {
    const r = shown.length > 60 ? 1.5 : 4;
    const crosses = shown.map(([x, y]) => `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`);
    return [["path", { class: kind, d: crosses.join("") }]];
  }
  if (!(kind in MARKED)) return [["path", { class: kind, d: polyline(points) }]];
  return shown.flatMap(([cx, cy]) => {
    const dot = ["circle", { class: kind, cx, cy, r: shape.layer ? 3.5 : MARKED[kind] }];
    if (kind !== "pivot") return [dot];
    const foot = solid ? `M${cx - 8} ${cy - 8}h16v16h-16Z` : `M${cx} ${cy}l9 16h-18ZM${cx - 14} ${cy + 16}h28`;
    return [["path", { class: "foot", d: foot }], dot];
  });
}

/** A shape's own labels. Without any, a lone point goes by its name, and so does a bar that has room for it. */
function labelsOf({ labels, name, kind, size }, pose, camera) {
  const at = (text, point, faint = false) => ({ text, point: camera.project(point), faint, still: size[0] === 1 });
  if (labels.length) return pose.slice(0, labels.length).map((point, i) => at(labels[i], point));
  if (kind in MARKED && pose.length === 1) return [at(name, pose[0])];
  if (kind !== "bar" || pose.length !== 2) return [];
  const [from, to] = pose, pixels = camera.scale * Math.hypot(...from.map((value, k) => value - to[k]));
  return pixels > 75 ? [at(name, from.map((value, k) => (value + to[k]) / 2), true)] : [];
}

/** Labels beside their points, clear of each other and if possible of `bars`. In play, each keeps its side while it can. */
function labelItems(labels, bars, camera, sides, playing) {
  const box = (x, y, size) => ({ left: x - size, right: x + size, top: y - size, bottom: y + size });
  const clear = (a, boxes) => boxes.every((b) => a.left > b.right || a.right < b.left || a.top > b.bottom || a.bottom < b.top);
  const named = labels.filter(({ faint }) => !faint), taken = named.map(({ point: [x, y] }) => box(x, y, 5));
  const inked = bars.flatMap(([[x0, y0], [x1, y1]]) =>
    Array.from({ length: 25 }, (_, i) => box(x0 + (i / 24) * (x1 - x0), y0 + (i / 24) * (y1 - y0), 3)),
  );
  return (named.length > 8 ? named : labels).flatMap(({ key, text, faint, point: [x, y] }) => {
    if (!text || !(x > 0 && y > 0 && x < camera.width && y < camera.height)) return [];
    const width = 5.6 * text.length;
    const corners = [[9, -19], [-9 - width, -19], [13, 6], [-13 - width, 6], [11, -6], [-11 - width, -6], [-width / 2, -24], [-width / 2, 20]];
    const places = corners.map(([dx, dy]) => ({ left: x + dx, right: x + dx + width, top: y + dy, bottom: y + dy + 12 }));
    const free = (side) => {
      const place = places[side];
      return place.left > 2 && place.right < camera.width - 2 && place.top > 0 && place.bottom < camera.height && clear(place, taken);
    };
    const choices = [...(sides.has(key) ? [sides.get(key)] : []), ...places.keys()].filter(free);
    const kept = playing && choices[0] === sides.get(key) ? choices[0] : undefined;
    const side = kept ?? choices.find((choice) => clear(places[choice], inked)) ?? (faint ? undefined : choices[0]);
    if (side === undefined) return [];
    sides.set(key, side);
    taken.push(places[side]);
    return [["text", { class: faint ? "label faint" : "label", x: places[side].left, y: places[side].top + 10 }, text]];
  });
}

/** Draws frames into one SVG element, whose children it uses again. */
class Painter {
  constructor(svg) {
    this.svg = svg;
    this.sides = new Map();
  }

  /** `layers` gives the tint of each layer that is switched on. */
  paint(motion, camera, time, layers, { labelled, playing }) {
    const drawn = [], labels = [], bars = [];
    motion.shapes.forEach((shape, index) => {
      if (shape.layer && !layers.has(shape.layer)) return;
      const sheet = shape.kind === "surface";
      const pose = sheet ? [] : motion.pose(shape, time), points = pose.map((point) => camera.project(point));
      for (const item of sheet ? surface(motion, shape, camera) : shapeItems(shape, points, motion.solid)) {
        Object.assign(item[1], { "data-shape": shape.name, style: shape.layer ? `--tint:${layers.get(shape.layer)}` : "" });
        drawn.push({ item, level: STACKING.indexOf(shape.kind), depth: item[3] || 0 });
      }
      if (shape.kind === "bar" && points.length < 12) points.slice(1).forEach((end, i) => bars.push([points[i], end]));
      labels.push(...labelsOf(shape, pose, camera).map((label, i) => ({ ...label, key: `${index} ${i}` })));
    });
    drawn.sort((a, b) => a.level - b.level || a.depth - b.depth);
    labels.sort((a, b) => a.faint - b.faint || b.still - a.still);
    this.svg.setAttribute("viewBox", `0 0 ${camera.width} ${camera.height}`);
    this.commit([
      ...(motion.solid ? room : paper)(motion, camera),
      ...drawn.map(({ item }) => item),
      ...(labelled ? labelItems(labels, bars.filter((ends) => ends.every(visible)), camera, this.sides, playing) : []),
    ]);
  }

  commit(items) {
    const nodes = [...this.svg.children];
    items.forEach(([tag, attributes, text = ""], i) => {
      let node = nodes[i];
      if (node?.tagName !== tag || node.getAttribute("class") !== attributes.class) {
        node = document.createElementNS(this.svg.namespaceURI, tag);
        if (nodes[i]) nodes[i].replaceWith(node);
        else this.svg.append(node);
      }
      for (const [name, value] of Object.entries(attributes)) {
        if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
      }
      if (node.textContent !== text) node.textContent = text;
    });
    nodes.slice(items.length).forEach((node) => node.remove());
  }
}
