"use strict";

const ink = "#1b2430";

async function loadPicture(url) {
  if (!url) return null;
  const picture = new Image();
  await new Promise((onload, onerror) => Object.assign(picture, { onload, onerror, src: url }));
  return picture;
}

const distance = (p, q) => Math.hypot(p.X - q.X, p.Y - q.Y);
const between = (p, q, share = 0.5) => ({ X: p.X + (q.X - p.X) * share, Y: p.Y + (q.Y - p.Y) * share });
const sizeOf = extent => ({ X: extent.Max.X - extent.Min.X, Y: extent.Max.Y - extent.Min.Y });

// nearest returns the item whose gap is least, if that is within reach.
function nearest(items, gap, reach) {
  let best;
  for (const item of items) {
    const d = gap(item);
    if (d < reach) [best, reach] = [item, d];
  }
  return best;
}

// Viewer is a canvas that zooms and pans over an extent. Points are {X, Y} in the image's pixels.
class Viewer {
  constructor(id, extent, { paint, onClick, aspect = sizeOf(extent).X / sizeOf(extent).Y }) {
    const root = byId(id);
    Object.assign(this, { extent, paint, onClick, canvas: root.querySelector("canvas"), note: root.querySelector(".note") });
    this.pen = this.canvas.getContext("2d");
    this.pointers = new Map();
    root.style.aspectRatio = aspect;
    root.querySelector(".in").onclick = () => this.zoomBy(2);
    root.querySelector(".out").onclick = () => this.zoomBy(0.5);
    root.querySelector(".fit").onclick = () => this.fit();
    this.listen();
    this.fit();
    new ResizeObserver(() => this.draw()).observe(root);
  }

  fit() {
    this.zoom = 1;
    this.centre = between(this.extent.Min, this.extent.Max);
    this.draw();
  }

  measure() {
    this.size = { X: this.canvas.clientWidth, Y: this.canvas.clientHeight };
    this.scale = this.zoom * Math.min(this.size.X / sizeOf(this.extent).X, this.size.Y / sizeOf(this.extent).Y);
  }

  toScreen(p) {
    return { X: (p.X - this.centre.X) * this.scale + this.size.X / 2, Y: (p.Y - this.centre.Y) * this.scale + this.size.Y / 2 };
  }

  toImage(p) {
    return { X: (p.X - this.size.X / 2) / this.scale + this.centre.X, Y: (p.Y - this.size.Y / 2) / this.scale + this.centre.Y };
  }

  shows(p) {
    const { X, Y } = this.toScreen(p);
    return X >= 0 && Y >= 0 && X <= this.size.X && Y <= this.size.Y;
  }

  reveal(p) {
    if (!this.shows(p)) this.centre = p;
    this.draw();
  }

  // zoomBy keeps the point under from in the hand as it moves to to.
  zoomBy(factor, from = { X: this.size.X / 2, Y: this.size.Y / 2 }, to = from) {
    const held = this.toImage(from), { Min, Max } = this.extent;
    const largest = Math.max(4, (32 * this.zoom) / this.scale);
    this.zoom = Math.min(Math.max(this.zoom * factor, 0.5), largest);
    this.measure();
    const under = this.toImage(to);
    const moved = axis => Math.min(Math.max(this.centre[axis] + held[axis] - under[axis], Min[axis]), Max[axis]);
    this.centre = { X: moved("X"), Y: moved("Y") };
    this.draw();
  }

  listen() {
    const at = event => ({ X: event.offsetX, Y: event.offsetY });
    this.canvas.onpointerdown = event => {
      this.canvas.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, at(event));
      this.travel = 0;
    };
    this.canvas.onpointermove = event => this.drag(event.pointerId, at(event));
    this.canvas.onpointerup = this.canvas.onpointercancel = event => this.pointers.delete(event.pointerId);
    this.canvas.onclick = event => { if (this.travel < 4) this.onClick?.(this.toImage(at(event)), this); };
    this.canvas.ondblclick = event => this.zoomBy(2, at(event));
    this.canvas.onkeydown = event => this.press(event);
    // The wheel scrolls the page until the picture is clicked. A touchpad's pinch comes as the wheel with Ctrl.
    this.canvas.addEventListener("wheel", event => {
      if (!event.ctrlKey && document.activeElement !== this.canvas) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
      this.zoomBy(2 ** Math.min(Math.max(-pixels / 240, -0.5), 0.5), at(event));
    }, { passive: false });
  }

  drag(id, to) {
    const from = this.pointers.get(id);
    if (!from) return;
    const other = [...this.pointers.values()].find(p => p !== from);
    this.pointers.set(id, to);
    this.travel += distance(from, to);
    if (other) this.zoomBy((distance(to, other) + 1) / (distance(from, other) + 1), between(from, other), between(to, other));
    else this.zoomBy(1, from, to);
  }

  press(event) {
    const pan = (X, Y) => this.zoomBy(1, { X, Y }, { X: 0, Y: 0 });
    const act = {
      "+": () => this.zoomBy(2), "=": () => this.zoomBy(2), "-": () => this.zoomBy(0.5), "0": () => this.fit(),
      ArrowLeft: () => pan(-60, 0), ArrowRight: () => pan(60, 0), ArrowUp: () => pan(0, -60), ArrowDown: () => pan(0, 60),
    }[event.key];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  }

  draw() {
    this.measure();
    this.canvas.width = Math.round(this.size.X * devicePixelRatio); // This also clears it and resets the pen.
    this.canvas.height = Math.round(this.size.Y * devicePixelRatio);
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.lineJoin = "round";
    this.note.textContent = this.paint(this) ?? "";
  }

  // picture draws an image that covers extent, through the affine map m if there is one.
  picture(image, extent, m = [[1, 0, 0], [0, 1, 0]]) {
    if (!image) return;
    const { pen } = this, origin = this.toScreen({ X: 0, Y: 0 }), size = sizeOf(extent);
    pen.save();
    pen.transform(this.scale, 0, 0, this.scale, origin.X, origin.Y);
    pen.transform(m[0][0], m[1][0], m[0][1], m[1][1], m[0][2], m[1][2]);
    pen.imageSmoothingQuality = "high";
    pen.drawImage(image, extent.Min.X, extent.Min.Y, size.X, size.Y);
    pen.restore();
  }

  // trace starts a path through points, closed if they are more than two.
  trace(points) {
    this.pen.beginPath();
    for (const p of points.map(p => this.toScreen(p))) this.pen.lineTo(p.X, p.Y);
    if (points.length > 2) this.pen.closePath();
  }

  // stroke draws the path with a rim, which sets it off from any picture.
  stroke({ colour, rim }, width, dash = []) {
    const { pen } = this;
    for (const [strokeStyle, lineWidth] of [[rim, width + 2], [colour, width]]) {
      Object.assign(pen, { strokeStyle, lineWidth }).stroke();
      pen.setLineDash(dash);
    }
    pen.setLineDash([]);
  }

  circle(point, radius) {
    const { X, Y } = this.toScreen(point);
    this.pen.beginPath();
    this.pen.arc(X, Y, radius, 0, 2 * Math.PI);
  }

  disc(point, radius, { colour, rim }) {
    this.circle(point, radius);
    Object.assign(this.pen, { strokeStyle: rim, lineWidth: 2 }).stroke();
    Object.assign(this.pen, { fillStyle: colour }).fill();
  }

  cross(point, radius, swatch) {
    const { X, Y } = this.toScreen(point), { pen } = this;
    pen.beginPath();
    for (const sign of [-1, 1]) {
      pen.moveTo(X - radius, Y - sign * radius);
      pen.lineTo(X + radius, Y + sign * radius);
    }
    pen.lineCap = "round";
    this.stroke(swatch, 0.6 * radius);
    pen.lineCap = "butt";
  }
}
