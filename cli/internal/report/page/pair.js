"use strict";

const maxMarks = 2000;
const plain = { colour: "#fff", rim: ink };

const matches = (data.matches.row ?? []).map((row, i) => {
  const m = data.matches, [angle, lo, hi, width] = m.arc[i];
  return {
    row, angle, lo, hi, width, at: [m.a[i], m.b[i]].map(([X, Y]) => ({ X, Y })), level: m.level[i], widthPx: m.widthPx[i],
    swatch: data.swatches[m.class[i]], reliable: m.reliable[i], used: m.used[i], reason: m.reasons[m.reason[i]],
  };
});
const verdict = match => (match.reliable ? "reliable" : "unreliable");
let shown = [], chosen, viewers = [];

const table = new Table("matches", [
  { title: "Row", value: m => m.row },
  ...[0, 1].flatMap(side => ["X", "Y"].map(axis => ({ title: `${axis}${"ab"[side]}`.toLowerCase(), value: m => m.at[side][axis].toFixed(2) }))),
  { title: "Level", value: m => m.level },
  ...arcColumns("Turn", m => m),
  { title: "Width px", value: m => m.widthPx, swatch: m => m.swatch },
  { title: "Verdict", kind: "word", value: m => (m.reliable ? "● " : "✕ ") + verdict(m) + (m.used ? ", used" : "") },
  { title: "Reason", kind: "text", value: m => (m.reliable ? "" : m.reason) },
], { isBad: m => !m.reliable, onChoose: choose });

function filter() {
  const wanted = { reliable: byId("reliable").checked, unreliable: byId("unreliable").checked };
  shown = matches.filter(m => wanted[verdict(m)]);
  table.show(shown);
  viewers.forEach(viewer => viewer.draw());
}

function choose(match) {
  if (!match) return;
  chosen = match;
  table.choose(match);
  viewers.forEach((viewer, side) => viewer.reveal(match.at[side]));
  for (const bar of document.querySelectorAll("[data-row]")) bar.classList.toggle("chosen", Number(bar.dataset.row) === match.row);
  byId("chosen").textContent = `Row ${match.row} is ${verdict(match)}: ${match.reason}. It turns by ${boundsText(match)}.`;
}

// marksIn returns the matches to draw, with the unreliable last. Each verdict is thinned to its share of the
// marks, but to no less than a tenth.
function marksIn(inView) {
  return [true, false].flatMap(reliable => {
    const group = inView.filter(m => m.reliable === reliable);
    const room = Math.floor(maxMarks * Math.max(group.length / inView.length, 0.1));
    return group.length <= room || inView.length <= maxMarks ? group : Array.from({ length: room }, (_, i) => group[Math.floor((i * group.length) / room)]);
  });
}

function paintFrame(viewer, side, picture) {
  const frame = data.frames[side];
  viewer.picture(picture, frame.extent);
  if (frame.other) {
    viewer.trace(frame.other);
    viewer.stroke({ colour: "#fff", rim: "#1b243066" }, 1, [6, 5]);
  }
  const inView = shown.filter(m => viewer.shows(m.at[side]));
  viewer.marks = marksIn(inView);
  const radius = Math.min(Math.max(viewer.size.X / 8 / Math.sqrt(viewer.marks.length), 2), 5.5);
  for (const m of viewer.marks) {
    if (m.reliable) viewer.disc(m.at[side], radius, m.swatch);
    else viewer.cross(m.at[side], radius * 1.2, m.swatch);
  }
  if (chosen) {
    viewer.circle(chosen.at[side], 14);
    viewer.stroke(plain, 3);
  }
  if (viewer.marks.length < inView.length) return `Showing ${count(viewer.marks.length)} of ${count(inView.length)} in view; zoom in for more`;
}

function startBlink(pictures) {
  const [a, b] = data.frames;
  let mode, side = 0, timer;
  const viewer = new Viewer("blink", overlapOf(a), {
    paint(view) {
      view.trace(a.other);
      view.pen.clip();
      view.trace([a.extent.Min, { X: a.extent.Max.X, Y: a.extent.Min.Y }, a.extent.Max, { X: a.extent.Min.X, Y: a.extent.Max.Y }]);
      view.pen.clip();
      const both = mode === "difference";
      if (both || side === 0) view.picture(pictures[0], a.extent);
      if (both) view.pen.globalCompositeOperation = "difference";
      if (both || side === 1) view.picture(pictures[1], b.extent, data.bToA);
      return both ? "Difference: black where they agree" : `${"AB"[side]}: ${data.frames[side].name}`;
    },
  });
  const setMode = next => {
    [mode, side] = [next, next === "b" ? 1 : 0];
    clearInterval(timer);
    if (mode === "blink") timer = setInterval(() => { side = 1 - side; viewer.draw(); }, 600);
    for (const button of byId("modes").children) button.setAttribute("aria-pressed", button.value === mode);
    viewer.draw();
  };
  for (const button of byId("modes").children) button.onclick = () => setMode(button.value);
  setMode(matchMedia("(prefers-reduced-motion: reduce)").matches ? "a" : "blink");
}

// overlapOf returns the box around what a frame shares with the other, or the frame if that is nothing.
function overlapOf({ extent, other }) {
  const overlap = { Min: {}, Max: {} };
  for (const axis of ["X", "Y"]) {
    overlap.Min[axis] = Math.max(extent.Min[axis], Math.min(...other.map(p => p[axis])));
    overlap.Max[axis] = Math.min(extent.Max[axis], Math.max(...other.map(p => p[axis])));
  }
  return sizeOf(overlap).X > 0 && sizeOf(overlap).Y > 0 ? overlap : extent;
}

byId("reliable").onchange = byId("unreliable").onchange = filter;
byId("arcs").onclick = event => choose(matches.find(m => m.row === Number(event.target.dataset.row)));
filter();

const ready = Promise.all(data.frames.map(frame => loadPicture(frame.picture))).then(pictures => {
  const aspect = Math.min(...data.frames.map(frame => sizeOf(frame.extent).X / sizeOf(frame.extent).Y));
  viewers = data.frames.map((frame, side) => new Viewer("ab"[side], frame.extent, {
    aspect,
    paint: viewer => paintFrame(viewer, side, pictures[side]),
    onClick: (point, viewer) => choose(nearest(viewer.marks, m => distance(m.at[side], point), 14 / viewer.scale)),
  }));
  if (byId("blink")) startBlink(pictures);
});
