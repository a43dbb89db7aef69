"use strict";

const styles = {
  outline: { colour: ink, rim: "#ffffffb3" },
  node: { colour: "#fff", rim: ink },
  byPosition: { colour: "#e69f00", rim: ink },
  dropped: { colour: "#d55e00", rim: "#fff" },
  chosen: { colour: "#56b4e9", rim: ink },
};
const images = data.images ?? [], links = data.links ?? [];
// In a mosaic that wraps, a link takes the short way, and everything is drawn a turn to either side too.
const shifts = data.period ? [-data.period, 0, data.period] : [0];
const moved = (points, shift) => points.map(p => ({ X: p.X + shift, Y: p.Y }));
function ends(link) {
  const [p, q] = [images[link.from].centre, images[link.to].centre];
  return [p, ...moved([q], data.period && data.period * Math.round((p.X - q.X) / data.period))];
}
const median = values => values.sort((a, b) => a - b)[values.length >> 1];
// The spacing of the images sets how much can be drawn on each. It is far less than their size in a dense survey.
const side = median(images.map(image => image.side));
const spacing = Math.min(side, Math.max(median(links.map(link => distance(...ends(link)))) ?? side, side / 8));
const hint = byId("chosen").textContent;
let viewer, around, chosen;

const imageTable = new Table("images", [
  { title: "Image", kind: "text", value: image => image.name },
  { title: "Size", kind: "word", value: image => image.size },
  { title: "Centre x", value: image => image.centre.X.toFixed(1) },
  { title: "Centre y", value: image => image.centre.Y.toFixed(1) },
  ...arcColumns("Orientation", image => image),
  ...(data.sphere ? [{ title: "Aim", kind: "word", value: image => image.aim }] : []),
  { title: "Links", value: image => image.links },
  { title: "Placed by", kind: "word", value: image => (image.byPosition ? "position alone" : "matches") },
], { isBad: image => image.byPosition, onChoose: chooseAndShow });

const linkTable = new Table("links", [
  { title: "From", kind: "text", value: link => images[link.from].name },
  { title: "To", kind: "text", value: link => images[link.to].name },
  ...arcColumns("Angle", link => link, link => data.swatches[link.class]),
  ...(links.some(link => link.misfit !== null) ? [{ title: "Misfit px", value: link => link.misfit ?? "" }] : []),
  { title: "Tolerance px", value: link => link.tolerance },
  ...(links.some(link => link.levels) ? [{ title: "Baselines by level", kind: "text", value: link => tally(link.levels ?? []) }] : []),
  { title: "Verdict", kind: "text", value: link => (link.used ? "used" + (link.problem && `, unbounded: ${link.problem}`) : `✕ dropped: ${link.reason}`) },
], { isBad: link => !link.used, onChoose: chooseAndShow });

function tally(levels) {
  return [...new Set(levels)].sort((a, b) => a - b).map(level => `${levels.filter(l => l === level).length} at ${level}`).join(", ");
}

function describe(item) {
  if (item.outline) {
    return `${item.name}: ${data.approximate ? "approximate " : ""}orientation ${boundsText(item)}, ` + (item.byPosition ? "placed by its position alone." : `links used: ${item.links}.`);
  }
  return `${images[item.from].name} → ${images[item.to].name}: ${boundsText(item)}, ` + (item.used ? "used." : `dropped because ${item.reason}.`)
    + (item.levels ? ` Its baselines settled at the levels ${item.levels.join(", ")}.` : "");
}

function choose(item) {
  chosen = item;
  imageTable.choose(item);
  linkTable.choose(item);
  byId("chosen").textContent = item ? describe(item) : hint;
  viewer.draw();
}

function chooseAndShow(item) {
  choose(item);
  viewer.reveal(item.centre ?? between(...ends(item)));
  viewer.canvas.scrollIntoView({ block: "nearest" });
}

function gapToLink(link, point) {
  const [p, q] = ends(link);
  const share = ((point.X - p.X) * (q.X - p.X) + (point.Y - p.Y) * (q.Y - p.Y)) / distance(p, q) ** 2;
  return distance(point, between(p, q, Math.min(Math.max(share, 0), 1)));
}

function covers({ outline }, point) {
  const crossings = outline.filter((p, i) => {
    const q = outline[(i + 1) % outline.length];
    return (p.Y > point.Y) !== (q.Y > point.Y) && point.X < between(p, q, (point.Y - p.Y) / (q.Y - p.Y)).X;
  });
  return crossings.length % 2 === 1;
}

function itemAt(point) {
  const reach = 7 / viewer.scale, gap = image => distance(image.centre, point);
  const copies = shifts.flatMap(shift => moved([point], shift));
  return nearest(images, gap, reach)
    ?? nearest(byId("lines").checked ? links : [], link => Math.min(...copies.map(p => gapToLink(link, p))), reach)
    ?? nearest(images.filter(image => copies.some(p => covers(image, p))), gap, Infinity);
}

function hatching(pen) {
  const tile = Object.assign(document.createElement("canvas"), { width: 10, height: 10 }).getContext("2d");
  tile.strokeStyle = styles.byPosition.colour;
  tile.stroke(new Path2D("M-1 11L11 -1M-1 1L1 -1M9 11L11 9"));
  return pen.createPattern(tile.canvas, "repeat");
}

// trace is view.trace with a copy for each shift.
function trace(view, points, open = points.length < 3) {
  view.pen.beginPath();
  for (const shift of shifts) {
    moved(points, shift).map(p => view.toScreen(p)).forEach((p, i) => view.pen[i ? "lineTo" : "moveTo"](p.X, p.Y));
    if (!open) view.pen.closePath();
  }
}

// A seam has the colour of its link, and is white between images that have none.
function paintSeams(view) {
  for (const { class: grade, points } of data.seams ?? []) {
    view.pen.fillStyle = data.swatches[grade]?.colour ?? "#fff";
    for (let i = 0; i < points.length; i += 2) {
      const p = view.toScreen({ X: points[i], Y: points[i + 1] });
      view.pen.fillRect(p.X - 1.5, p.Y - 1.5, 3, 3);
    }
  }
}

function paintOutlines(view, weight) {
  view.pen.globalAlpha = Math.min(1.3 * spacing / side, 1);
  for (const image of images.filter(image => !image.byPosition)) {
    trace(view, image.outline, image.open);
    view.stroke(styles.outline, weight / 3);
  }
  view.pen.globalAlpha = 1;
  view.pen.fillStyle = hatching(view.pen);
  for (const image of images.filter(image => image.byPosition)) {
    trace(view, image.outline, image.open);
    view.pen.fill();
    view.stroke(styles.byPosition, weight / 2);
  }
}

// paintLinks fades the used links that do not touch the chosen image, if there is one.
function paintLinks(view, weight) {
  for (const link of links.filter(link => link.used).sort((a, b) => b.class - a.class)) {
    view.pen.globalAlpha = !chosen?.outline || [images[link.from], images[link.to]].includes(chosen) ? 1 : 0.15;
    trace(view, ends(link));
    view.stroke(data.swatches[link.class], weight);
  }
  view.pen.globalAlpha = 1;
  for (const link of links.filter(link => !link.used)) {
    trace(view, ends(link));
    view.stroke(styles.dropped, weight, [7, 5]);
    view.cross(between(...ends(link)), 3 + weight, styles.dropped);
  }
  for (const image of images) view.disc(image.centre, 1.5 * weight, image.byPosition ? styles.byPosition : styles.node);
}

// paintNames labels the images whose names fit between them and clear of each other.
function paintNames(view) {
  const { pen } = view, taken = [], height = 19;
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center" });
  for (const image of images.filter(image => view.shows(image.centre))) {
    const { X, Y } = view.toScreen(image.centre), width = pen.measureText(image.name).width + 10;
    const clashes = other => Math.abs(other.X - X) < (other.width + width) / 2 && Math.abs(other.Y - Y) < height;
    if (width > spacing * view.scale || taken.some(clashes)) continue;
    taken.push({ X, Y, width });
    Object.assign(pen, { fillStyle: "#1b2430cc" }).fillRect(X - width / 2, Y + 10, width, height);
    Object.assign(pen, { fillStyle: "#fff" }).fillText(image.name, X, Y + 24);
  }
}

function paint(view, picture) {
  const weight = Math.min(Math.max((spacing * view.scale) / 36, 1), 3.5);
  view.picture(picture, data.extent);
  if (data.period) {
    const left = view.toScreen(data.extent.Min).X, edges = new Path2D();
    edges.rect(left, 0, data.period * view.scale, view.size.Y);
    view.pen.clip(edges);
  }
  if (byId("outlines").checked) paintOutlines(view, weight);
  if (byId("seams").checked) paintSeams(view);
  if (byId("lines").checked) paintLinks(view, weight);
  if (chosen) {
    trace(view, chosen.outline ?? ends(chosen), chosen.open);
    view.stroke(styles.chosen, 4);
  }
  if (byId("names").checked) paintNames(view);
  const reduction = picture ? picture.width / sizeOf(data.extent).X : 1;
  if (reduction < 0.99 && view.scale > 1.5 * reduction) return `This preview is ${Number((100 * reduction).toPrecision(2))}% of the mosaic's size`;
}

imageTable.show(images);
linkTable.show(links);

const ready = loadPicture(data.picture).then(picture => {
  viewer = new Viewer("preview", data.view, { paint: view => paint(view, picture), onClick: point => choose(itemAt(point)) });
  if (data.sphere && picture) around = new Around("around", picture, data.sphere, data.extent);
  for (const id of ["outlines", "seams", "lines", "names"]) byId(id).onchange = () => viewer.draw();
});
