"use strict";

const readings = data.frames ?? [];
const plot = document.querySelector("#plot svg");
const cursor = plot.appendChild(document.createElementNS(plot.namespaceURI, "path"));
cursor.setAttribute("stroke", "#1b2430");

const noArc = { angle: "", lo: "", hi: "", width: "" };
const cameraColumns = [
  ...arcColumns("Pan", r => r.pan ?? noArc).slice(0, 3),
  ...arcColumns("Tilt", r => r.tilt ?? noArc).slice(0, 3),
  { title: "Error °", value: r => r.error ?? "" },
];

const table = new Table("frames", [
  { title: "Frame", value: r => r.frame },
  ...(data.timed ? [{ title: "Time s", value: r => r.seconds.toFixed(3) }] : []),
  ...arcColumns(data.roll ? "Roll" : "Total", r => r.total),
  ...(data.full ? cameraColumns : arcColumns("Step", r => r.step)),
  { title: "Status", kind: "word", value: r => (r.lost ? "✕ lost" : "ok") },
], { isBad: r => r.lost, onChoose: choose });

function point(r) {
  const text = arc => (arc.angle ? boundsText(arc) : "unknown");
  const when = `Frame ${r.frame}` + (data.timed ? ` at ${r.seconds.toFixed(3)} s` : "");
  const rest = r.pan ? `pan ${text(r.pan)}, tilt ${text(r.tilt)}` : `step ${text(r.step)}`;
  byId("chosen").textContent = r.lost ? `${when} is lost.` : `${when}: ${data.roll ? "roll" : "total"} ${text(r.total)}, ${rest}.`;
  cursor.setAttribute("d", `M${r.x} ${data.top}V${data.bottom}`);
}

function choose(r) {
  point(r);
  table.choose(r);
}

function readingAt(event) {
  const { x } = new DOMPoint(event.clientX, event.clientY).matrixTransform(plot.getScreenCTM().inverse());
  return readings.reduce((best, r) => (Math.abs(r.x - x) < Math.abs(best.x - x) ? r : best));
}

table.show(readings);
if (readings.length) {
  plot.onpointermove = event => point(readingAt(event));
  plot.onclick = event => choose(readingAt(event));
}
