// One path as boxes and arrows: in a row where there is room, and else from top to bottom.

// SVG does not wrap text, so it is measured here. Each line carries the font that it was measured in.
const FONTS = { name: "600 13px", action: "13px", condition: "italic 600 12px", kind: "11px", through: "11px" };
const fontOf = (style) => `${FONTS[style]} system-ui, sans-serif`;
const LINE = 16;
const PADDING = 10;
const ARROWHEAD = 8;
const NARROWEST_CELL = 170;
const MOST_IN_BOX = 3;
const ruler = document.createElement("canvas").getContext("2d");
const letters = new Intl.Segmenter("en");

/** Breaks after spaces if it can, then after a name's punctuation, then anywhere. Nothing is left out. */
function wrapped(text, style, width) {
  ruler.font = fontOf(style);
  const fits = (line) => ruler.measureText(line.trimEnd()).width <= width;
  const splitters = [(it) => it.split(/(?<= )/), (it) => it.split(/(?<=[-/:@._,])/), (it) => Array.from(letters.segment(it), ({ segment }) => segment)];
  const pieces = (part, depth) => (fits(part) || depth === splitters.length ? [part] : splitters[depth](part).flatMap((it) => pieces(it, depth + 1)));
  const lines = [];
  for (const piece of pieces(text, 0)) {
    if (lines.length > 0 && fits(lines.at(-1) + piece)) lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  return lines;
}

/** `parts` are pairs of style and text. `at` gives the lines, from the top `y` down. */
function textBlock(parts, width) {
  const lines = parts.filter(Boolean).flatMap(([style, text]) => wrapped(text, style, width).map((line) => [style, line]));
  const at = (x, y) =>
    lines.map(([style, line], index) => {
      const node = shape(`text.${style}`, { x, y: y + index * LINE + 12 }, line);
      node.style.font = fontOf(style);
      return node;
    });
  return { height: lines.length * LINE, at };
}

function identityParts(label) {
  const [kind] = label.match(/^(user|group|service account) /);
  return [["kind", kind], ["name", label.slice(kind.length)]];
}

function startParts(who) {
  if (who.length === 1) return identityParts(who[0]);
  const rest = who.length - MOST_IN_BOX;
  return [...who.slice(0, MOST_IN_BOX).map((label) => ["name", label]), rest > 0 && ["kind", `and ${number(rest)} more`]];
}

/** The boxes' look and text, from the subjects to what they gain. */
function stopsOf(path, who) {
  const stop = (hop, index) => {
    const isLast = index === path.hops.length - 1;
    const look = !isLast ? "between" : path.goal === "administrator" ? "everything" : "gain";
    return { look, parts: hop.isIdentity ? identityParts(hop.to) : [["name", hop.to]] };
  };
  return [{ look: "start", parts: startParts(who) }, ...path.hops.map(stop)];
}

const actionParts = (hop) => [["action", hop.action]];
const termsParts = (hop) => [hop.condition && ["condition", hop.condition], ...hop.through.map((binding, index) => ["through", `${index === 0 ? "through" : "and"} ${binding}`])];

function stopBox({ look, parts }, width) {
  const text = textBlock(parts, width - 2 * PADDING);
  const height = text.height + 2 * PADDING;
  return { height, at: (x, y) => shape(`g.stop.${look}`, {}, shape("rect", { x, y, width, height, rx: 6 }), text.at(x + PADDING, y + PADDING)) };
}

/** Points right or down. */
function hopArrow(hop, [x1, y1], [x2, y2], labels) {
  const [dx, dy] = [Math.sign(x2 - x1) * ARROWHEAD, Math.sign(y2 - y1) * ARROWHEAD];
  const [x, y] = [x2 - dx, y2 - dy];
  const head = shape("polygon", { points: [x2, y2, x + dy / 2, y + dx / 2, x - dy / 2, y - dx / 2].join(" ") });
  return shape(hop.condition ? "g.hop.conditional" : "g.hop", {}, shape("line", { x1, y1, x2: x, y2: y }), head, labels);
}

function inRow(stops, hops, room) {
  const width = Math.min(260, Math.floor(room / (stops.length + hops.length)));
  const gap = Math.min(320, Math.floor((room - stops.length * width) / hops.length));
  const boxes = stops.map((stop) => stopBox(stop, width));
  const [above, below] = [actionParts, termsParts].map((parts) => hops.map((hop) => textBlock(parts(hop), gap - 2 * PADDING - ARROWHEAD)));
  const extent = (labels) => Math.max(...boxes.map((box) => box.height / 2), ...labels.map((label) => label.height + 5));
  const y = extent(above);
  const content = boxes.map((box, index) => {
    const [x, hop] = [index * (width + gap), hops[index]];
    const labels = hop && [above[index].at(x + width + PADDING, y - 5 - above[index].height), below[index].at(x + width + PADDING, y + 5)];
    return [box.at(x, y - box.height / 2), hop && hopArrow(hop, [x + width, y], [x + width + gap, y], labels)];
  });
  return { content, width: stops.length * width + hops.length * gap, height: y + extent(below) };
}

function inColumn(stops, hops, room) {
  const [width, x] = [Math.min(room, 560), 24];
  let y = 0;
  const content = stops.map((stop, index) => {
    const [box, hop, top] = [stopBox(stop, width), hops[index], y];
    y += box.height;
    if (!hop) return box.at(0, top);
    const [label, start] = [textBlock([...actionParts(hop), ...termsParts(hop)], width - x - 2 * PADDING), y];
    y += label.height + 2 * ARROWHEAD;
    return [box.at(0, top), hopArrow(hop, [x, start], [x, y], label.at(x + PADDING + 4, start + ARROWHEAD))];
  });
  return { content, width, height: y };
}

/** `who` are the path's subjects, in the order to show them. A screen reader gets `stepsInWords` instead. */
function pathDrawing(path, who, room) {
  const stops = stopsOf(path, who);
  const layout = room >= (2 * stops.length - 1) * NARROWEST_CELL ? inRow : inColumn;
  // The outlines need a pixel on each side.
  const { content, width, height } = layout(stops, path.hops, Math.max(room, NARROWEST_CELL) - 2);
  return shape("svg", { width: width + 2, height: height + 2, viewBox: `-1 -1 ${width + 2} ${height + 2}`, "aria-hidden": true }, content);
}

function stepsInWords(path) {
  const step = ({ action, to, condition, through }) =>
    plain("li", `${action} ${to}`, condition && `, ${condition}`, through.length > 0 && ` (through ${through.join(", ")})`);
  return plain("ol.spoken", path.hops.map(step));
}
