"use strict";

// Each projection takes a direction to the plane, in radians from straight ahead.
const projections = {
  planar: (x, y, z) => (z > 0 ? [x / z, y / z] : [NaN, NaN]),
  cylindrical: (x, y, z) => [Math.atan2(x, z), y / Math.sqrt(x * x + z * z)],
  equirectangular: (x, y, z) => [Math.atan2(x, z), Math.atan2(y, Math.sqrt(x * x + z * z))],
  stereographic: (x, y, z) => [x, y].map(v => (2 * v) / (z + Math.sqrt(x * x + y * y + z * z))),
};

// Around shows a panorama as a camera at its centre sees it. Angles are radians.
class Around {
  constructor(id, picture, sphere, extent) {
    const root = byId(id), pen = Object.assign(document.createElement("canvas"), { width: picture.width, height: picture.height }).getContext("2d");
    pen.drawImage(picture, 0, 0);
    Object.assign(this, { sphere, source: pen.getImageData(0, 0, picture.width, picture.height), canvas: root.querySelector("canvas"), note: root.querySelector(".note") });
    this.reduction = picture.width / sizeOf(extent).X;
    root.style.aspectRatio = 2;
    root.querySelector(".in").onclick = () => this.turn(0, 0, 1.5);
    root.querySelector(".out").onclick = () => this.turn(0, 0, 1 / 1.5);
    root.querySelector(".fit").onclick = () => this.reset();
    this.listen();
    this.reset();
  }

  reset() {
    Object.assign(this, { pan: 0, tilt: 0, focal: 0.6 }); // The focal length is in widths of the view.
    this.draw();
  }

  listen() {
    let last;
    this.canvas.onpointerdown = event => {
      last = event;
      if (event.isTrusted) this.canvas.setPointerCapture(event.pointerId);
    };
    this.canvas.onpointerup = this.canvas.onpointercancel = () => { last = null; };
    this.canvas.onpointermove = event => {
      if (!last) return;
      this.turn((last.clientX - event.clientX) / this.canvas.clientWidth, (event.clientY - last.clientY) / this.canvas.clientWidth);
      last = event;
    };
    this.canvas.onkeydown = event => {
      const step = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, 0.1], ArrowDown: [0, -0.1], "+": [0, 0, 1.5], "=": [0, 0, 1.5], "-": [0, 0, 1 / 1.5] }[event.key];
      if (!step || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      this.turn(...step);
    };
    this.canvas.addEventListener("wheel", event => {
      if (document.activeElement !== this.canvas) return;
      event.preventDefault();
      this.turn(0, 0, event.deltaY < 0 ? 1.15 : 1 / 1.15);
    }, { passive: false });
  }

  // turn moves the view right and up, by shares of its width, and zooms it.
  turn(right, up, zoom = 1) {
    const clamp = (value, lo, hi) => Math.min(Math.max(value, lo), hi);
    this.pan = (this.pan + right / this.focal + 3 * Math.PI) % (2 * Math.PI) - Math.PI;
    this.tilt = clamp(this.tilt + up / this.focal, -Math.PI / 2, Math.PI / 2);
    this.focal = clamp(this.focal * zoom, 0.25, 20);
    this.draw();
  }

  draw() {
    const width = 960, height = 480, view = new ImageData(width, height), { sphere, reduction } = this, project = projections[sphere.projection];
    const [sinPan, cosPan, sinTilt, cosTilt] = [this.pan, this.tilt].flatMap(angle => [Math.sin(angle), Math.cos(angle)]);
    for (let row = 0, at = 0; row < height; row++) {
      const down = (row + 0.5 - height / 2) / width, y = down * cosTilt - this.focal * sinTilt, ahead = down * sinTilt + this.focal * cosTilt;
      for (let column = 0; column < width; column++, at += 4) {
        const right = (column + 0.5) / width - 0.5, p = project(right * cosPan + ahead * sinPan, y, ahead * cosPan - right * sinPan);
        this.sample((p[0] * sphere.radius_px + sphere.x + 0.5) * reduction, (p[1] * sphere.radius_px + sphere.y + 0.5) * reduction, view.data, at);
      }
    }
    Object.assign(this.canvas, { width, height }).style.objectFit = "cover";
    this.canvas.getContext("2d").putImageData(view, 0, 0);
    const degrees = angle => Math.round((angle * 180) / Math.PI);
    this.note.textContent = `pan ${degrees(this.pan)}°, tilt ${degrees(this.tilt)}°`;
  }

  // sample interpolates the picture at a point measured from its corner. Outside, it leaves the pixel clear.
  sample(x, y, out, at) {
    const { width, height, data } = this.source;
    if (!(x >= 0 && y >= 0 && x <= width && y <= height + 1)) return;
    const u = Math.min(Math.max(x - 0.5, 0), width - 1.001), v = Math.min(Math.max(y - 0.5, 0), height - 1.001), s = u % 1, t = v % 1;
    for (let c = 0, top = 4 * ((v | 0) * width + (u | 0)), bottom = top + 4 * width; c < 4; c++, top++, bottom++) {
      out[at + c] = (data[top] * (1 - s) + data[top + 4] * s) * (1 - t) + (data[bottom] * (1 - s) + data[bottom + 4] * s) * t;
    }
  }
}
