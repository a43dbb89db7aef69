"use strict";

const styles = {
  outline: { colour: ink, rim: "#ffffffb3" },
  node: { colour: "#fff", rim: ink },
  byPosition: { colour: "#e69f00", rim: ink },
  dropped: { colour: "#d55e00", rim: "#fff" },
  chosen: { colour: "#56b4e9", rim: ink },
};
const images = data.images ?? [], links = data.links ?? [];
const ends = link => [images[link.from].centre, images[link.to].centre];
const median = values => values.sort((a, b) => a - b)[values.length >> 1];
// The spacing of the images sets how much can be drawn on each. It is far less than their size in a dense survey.
const side = median(images.map(image => distance(image.outline[0], image.outline[1])));
const spacing = Math.min(side, Math.max(median(links.map(link => distance(...ends(link)))) ?? side, side / 8));
const hint = byId("chosen").textContent;
let viewer, chosen;

const imageTable = new Table("images", [
  { title: "Image", kind: "text", value: image => image.name },
  { title: "Size", kind: "word", value: image => image.size },
  { title: "Centre x", value: image => image.centre.X.toFixed(1) },
  { title: "Centre y", value: image => image.centre.Y.toFixed(1) },
  ...arcColumns("Orientation", image => image),
  { title: "Links", value: image => image.links },
  { title: "Placed by", kind: "word", value: image => (image.byPosition ? "position alone" : "matches") },
], { isBad: image => image.byPosition, onChoose: chooseAndShow });

const linkTable = new Table("links", [
  { title: "From", kind: "text", value: link => images[link.from].name },
  { title: "To", kind: "text", value: link => images[link.to].name },
  ...arcColumns("Angle", link => link, link => data.swatches[link.class]),
  { title: "Tolerance px", value: link => link.tolerance },
  { title: "Verdict", kind: "text", value: link => (link.used ? "used" : `✕ dropped: ${link.reason}`) },
], { isBad: link => !link.used, onChoose: chooseAndShow });

function describe(item) {
  if (item.outline) {
    return `${item.name}: ${data.approximate ? "approximate " : ""}orientation ${boundsText(item)}, ` + (item.byPosition ? "placed by its position alone." : `links used: ${item.links}.`);
  }
  return `${images[item.from].name} → ${images[item.to].name}: ${boundsText(item)}, ` + (item.used ? "used." : `dropped because ${item.reason}.`);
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
  const turns = outline.map((p, i) => {
    const q = outline[(i + 1) % outline.length];
    return Math.sign((q.X - p.X) * (point.Y - p.Y) - (q.Y - p.Y) * (point.X - p.X));
  });
  return turns.every(turn => turn === turns[0]);
}

function itemAt(point) {
  const reach = 7 / viewer.scale, gap = image => distance(image.centre, point);
  return nearest(images, gap, reach)
    ?? nearest(byId("lines").checked ? links : [], link => gapToLink(link, point), reach)
    ?? nearest(images.filter(image => covers(image, point)), gap, Infinity);
}

function hatching(pen) {
  const tile = Object.assign(document.createElement("canvas"), { width: 10, height: 10 }).getContext("2d");
  tile.strokeStyle = styles.byPosition.colour;
  tile.stroke(new Path2D("M-1 11L11 -1M-1 1L1 -1M9 11L11 9"));
  return pen.createPattern(tile.canvas, "repeat");
}

function paintOutlines(view, weight) {
  view.pen.globalAlpha = Math.min(1.3 * spacing / side, 1);
  for (const image of images.filter(image => !image.byPosition)) {
    view.trace(image.outline);
    view.stroke(styles.outline, weight / 3);
  }
  view.pen.globalAlpha = 1;
  view.pen.fillStyle = hatching(view.pen);
  for (const image of images.filter(image => image.byPosition)) {
    view.trace(image.outline);
    view.pen.fill();
    view.stroke(styles.byPosition, weight / 2);
  }
}

// paintLinks fades the used links that do not touch the chosen image, if there is one.
function paintLinks(view, weight) {
  for (const link of links.filter(link => link.used).sort((a, b) => b.class - a.class)) {
    view.pen.globalAlpha = !chosen?.outline || ends(link).includes(chosen.centre) ? 1 : 0.15;
    view.trace(ends(link));
    view.stroke(data.swatches[link.class], weight);
  }
  view.pen.globalAlpha = 1;
  for (const link of links.filter(link => !link.used)) {
    view.trace(ends(link));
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
  if (byId("outlines").checked) paintOutlines(view, weight);
  if (byId("lines").checked) paintLinks(view, weight);
  if (chosen) {
    view.trace(chosen.outline ?? ends(chosen));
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
  for (const id of ["outlines", "lines", "names"]) byId(id).onchange = () => viewer.draw();
});
