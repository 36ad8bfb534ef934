// Draws the frames of a reel, which _reel.py describes. Places are fractions of the box.

const POSITIVE = "#ffb000", NEGATIVE = "#00b8a9", DISLOCATION = "#e0009c", TRACER = "#9dff3c";
const TRAIL = 15; // frames
const TRACERS = 16; // particles
const LONGEST_PATH = 0.3; // of a tracer, in units of the box

function unpack(text = "", Type) {
  return new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
}

class Scene {
  constructor(canvas, reel) {
    this.canvas = canvas;
    this.reel = reel;
    this.decoded = new Map();
    this.colors = { field: unpack(reel.twilight, Uint8Array), density: unpack(reel.viridis, Uint8Array) };
    this.reset();
  }

  reset() {
    this.zoom = this.reel.zoom ?? 1;
    this.center = [0, 0]; // in units of length, from the middle of the box
  }

  frame(index) {
    if (!this.decoded.has(index)) {
      const stored = this.reel.frames[index];
      if (this.decoded.size > 4 * TRAIL) this.decoded.delete(this.decoded.keys().next().value);
      this.decoded.set(index, {
        ...stored,
        field: unpack(stored.field, Uint8Array),
        density: unpack(stored.density, Uint8Array),
        particles: unpack(stored.particles, Int16Array),
        defects: unpack(stored.defects, Float32Array),
        dislocations: unpack(stored.dislocations, Float32Array),
        pictures: {},
      });
    }
    return this.decoded.get(index);
  }

  // Pixels of the canvas for each unit of length.
  scale() {
    const [Lx, Ly, xy] = this.reel.frames[0].box;
    return (this.zoom * this.canvas.width) / Math.max(Lx + Math.abs(xy) * Ly, Ly);
  }

  pan(right, down) {
    const [Lx, Ly, xy] = this.shown.box, [alongX, alongY] = this.reel.periodic;
    let x = this.center[0] - right / this.scale(), y = this.center[1] + down / this.scale();
    const rows = alongY ? Math.round(y / Ly) : 0;
    y -= rows * Ly;
    x -= rows * xy * Ly;
    this.center = [alongX ? x - Lx * Math.round((x - xy * y) / Lx) : x, y];
  }

  // Keeps the place under a pixel where it is.
  magnify(factor, x = this.canvas.width / 2, y = this.canvas.height / 2) {
    const right = x - this.canvas.width / 2, down = y - this.canvas.height / 2;
    this.pan(-right, -down);
    this.zoom = Math.min(Math.max(this.zoom * factor, 0.4), 200);
    this.pan(right, down);
  }

  // The map from fractions to pixels, for each periodic image that can be seen.
  images() {
    const [Lx, Ly, xy] = this.shown.box, s = this.scale(), { width, height } = this.canvas;
    const map = new DOMMatrix([s * Lx, 0, s * xy * Ly, -s * Ly, width / 2 - s * this.center[0], height / 2 + s * this.center[1]]);
    const corners = [[0, 0], [width, 0], [0, height], [width, height]].map(([x, y]) => map.inverse().transformPoint({ x, y }));
    const [across, up] = ["x", "y"].map((axis, k) => {
      const ends = corners.map((corner) => Math.round(Math.max(-4, Math.min(4, corner[axis]))));
      const first = Math.min(...ends), count = Math.max(...ends) - first + 1;
      return this.reel.periodic[k] ? Array.from({ length: count }, (_, n) => first + n) : [0];
    });
    return across.flatMap((a) => up.map((b) => map.translate(a, b)));
  }

  // The particles are drawn `part` of the way to the next frame, if it is known how they get there.
  draw(index, layers, part = 0) {
    const frame = (this.shown = this.frame(index)), pen = this.canvas.getContext("2d");
    const images = this.images(), particles = this.particlesAt(index, part);
    this.marks = [];
    pen.resetTransform();
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    for (const name of ["field", "density"].filter((layer) => layers[layer])) {
      const picture = (frame.pictures[name] ??= pictureOf(frame, name, this.colors[name], this.reel.periodic));
      pen.globalAlpha = name === "density" && layers.field ? 0.55 : 1;
      for (const map of images) {
        pen.setTransform(map);
        pen.drawImage(picture, -0.501, -0.501, 1.002, 1.002);
      }
    }
    pen.resetTransform();
    pen.globalAlpha = 1;
    const outline = new Path2D();
    for (const map of images) outline.addPath(new Path2D("M-.5 -.5h1v1h-1z"), map);
    this.stroke(pen, outline, "#8888", 1);
    if (layers.velocities) this.arrows(pen, images, particles, 4, "#4fc3f7", true);
    if (layers.spins) this.arrows(pen, images, particles, 2, "#fff", this.reel.symmetry === 1);
    if (layers.tracers) this.tracers(pen, images, particles, index);
    if (layers.defects) this.defects(pen, images, index);
    if (layers.dislocations) this.dislocations(pen, images);
  }

  // Returns the periodic image of a place that is nearest to another place.
  nearest(x, y, to) {
    const [alongX, alongY] = this.reel.periodic;
    return { x: alongX ? x - Math.round(x - to.x) : x, y: alongY ? y - Math.round(y - to.y) : y };
  }

  // A particle is six numbers: its place, its spin and its velocity.
  particlesAt(index, part) {
    const now = this.frame(index).particles;
    if (part === 0 || !this.reel.frames[index + 1].follows) return now;
    const next = this.frame(index + 1).particles, moved = Float32Array.from(now);
    for (let k = 0; k < now.length; k += 6) {
      const to = this.nearest(next[k] / 32768, next[k + 1] / 32768, { x: now[k] / 32768, y: now[k + 1] / 32768 });
      moved[k] += part * (32768 * to.x - now[k]);
      moved[k + 1] += part * (32768 * to.y - now[k + 1]);
    }
    return moved;
  }

  stroke(pen, path, color, width) {
    Object.assign(pen, { strokeStyle: color, lineWidth: width * devicePixelRatio, lineCap: "round", lineJoin: "round" });
    pen.stroke(path);
  }

  isSeen({ x, y }) {
    return x > -20 && y > -20 && x < this.canvas.width + 20 && y < this.canvas.height + 20;
  }

  // Returns a small picture of an arrow along x, which has some length in pixels and a margin.
  stamp(length, color, withHead) {
    const size = Math.ceil(Math.min(1.5 * length, 300)), half = size / 3;
    const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size });
    const pen = canvas.getContext("2d"), width = Math.min(1.2, length / (10 * devicePixelRatio));
    const head = withHead ? `m${-0.6 * half} ${-0.4 * half}L${half} 0l${-0.6 * half} ${0.4 * half}` : "";
    const path = new Path2D(`M${-half} 0H${half}${head}`);
    pen.translate(size / 2, size / 2);
    this.stroke(pen, path, "#0008", 2.4 * width);
    this.stroke(pen, path, color, width);
    return canvas;
  }

  // Copies of one picture are drawn faster than a path of so many lines.
  arrows(pen, images, all, column, color, withHeads) {
    const length = 0.8 * this.shown.spacing * this.scale(), stamp = this.stamp(length, color, withHeads);
    const unit = (1.5 * length) / 4096;
    for (const { a, c, d, e, f } of images) {
      for (let k = 0; k < all.length; k += 6) {
        const x = (a * all[k] + c * all[k + 1]) / 32768 + e, y = (d * all[k + 1]) / 32768 + f;
        if (!this.isSeen({ x, y })) continue;
        const u = unit * all[k + column], v = -unit * all[k + column + 1];
        pen.setTransform(u, v, -v, u, x, y);
        pen.drawImage(stamp, -0.5, -0.5, 1, 1);
      }
    }
    pen.resetTransform();
  }

  // The first few particles, which are spread over the box, each with the path that it came along.
  tracers(pen, images, now, index) {
    const earlier = [this.frame(index)], lines = new Path2D(), dots = new Path2D(), radius = 3.2 * devicePixelRatio;
    while (earlier.length < 2 * TRAIL && earlier.at(-1).follows) earlier.push(this.frame(index - earlier.length));
    for (let k = 0; k < Math.min(now.length, 6 * TRACERS); k += 6) {
      const trail = [{ x: now[k] / 32768, y: now[k + 1] / 32768 }];
      let length = 0;
      for (const { particles } of earlier) {
        const last = trail.at(-1), place = this.nearest(particles[k] / 32768, particles[k + 1] / 32768, last);
        length += Math.hypot(place.x - last.x, place.y - last.y);
        if (length > LONGEST_PATH) break;
        trail.push(place);
      }
      for (const map of images) {
        const pixels = trail.map((p) => map.transformPoint(p)), { x, y } = pixels[0];
        pixels.forEach((p, n) => (n ? lines.lineTo(p.x, p.y) : lines.moveTo(p.x, p.y)));
        dots.moveTo(x + radius, y);
        dots.arc(x, y, radius, 0, 2 * Math.PI);
      }
    }
    this.stroke(pen, lines, "#0009", 3.4);
    this.stroke(pen, lines, (pen.fillStyle = TRACER), 1.8);
    pen.fill(dots);
    this.stroke(pen, dots, "#000", 1);
  }

  // A defect is four numbers: its place, its charge and its track.
  defects(pen, images, index) {
    const all = this.shown.defects, trails = new Map();
    for (let k = 0; k < all.length; k += 4) trails.set(all[k + 3], [{ x: all[k], y: all[k + 1] }]);
    for (let earlier = index - 1; earlier >= Math.max(0, index - TRAIL); earlier--) {
      const past = this.frame(earlier).defects;
      for (let k = 0; k < past.length; k += 4) {
        const trail = trails.get(past[k + 3]);
        trail?.push(this.nearest(past[k], past[k + 1], trail.at(-1)));
      }
    }
    const radius = devicePixelRatio * Math.min(7, Math.max(2, this.zoom * 70 / Math.sqrt(all.length + 1)));
    for (const sign of [1, -1]) {
      const lines = new Path2D(), marks = new Path2D();
      for (const map of images) {
        for (let k = 0; k < all.length; k += 4) {
          const trail = trails.get(all[k + 3]).map((p) => map.transformPoint(p)), { x, y } = trail[0];
          if (all[k + 2] * sign < 0 || !trail.some((p) => this.isSeen(p))) continue;
          trail.forEach((p, n) => (n ? lines.lineTo(p.x, p.y) : lines.moveTo(p.x, p.y)));
          marks.moveTo(x + radius, y);
          if (sign > 0) marks.arc(x, y, radius, 0, 2 * Math.PI);
          else marks.rect(x - radius, y - radius, 2 * radius, 2 * radius);
          if (this.isSeen(trail[0])) this.marks.push({ x, y, charge: all[k + 2], track: all[k + 3] });
        }
      }
      this.stroke(pen, lines, (pen.fillStyle = sign > 0 ? POSITIVE : NEGATIVE), 1.8);
      pen.fill(marks);
      this.stroke(pen, marks, "#000", 1);
    }
  }

  // A dislocation is four numbers: its place and its Burgers vector. The extra rows lie to its left.
  dislocations(pen, images) {
    const all = this.shown.dislocations, path = new Path2D();
    for (const map of images) {
      for (let k = 0; k < all.length; k += 4) {
        const p = map.transformPoint({ x: all[k], y: all[k + 1] }), burgers = [all[k + 2], all[k + 3]];
        if (!this.isSeen(p)) continue;
        const scale = Math.max(0.7 * this.scale(), (6 * devicePixelRatio) / Math.hypot(...burgers));
        const u = scale * burgers[0], v = -scale * burgers[1];
        path.moveTo(p.x - u, p.y - v);
        path.lineTo(p.x + u, p.y + v);
        path.moveTo(p.x, p.y);
        path.lineTo(p.x + 1.4 * v, p.y - 1.4 * u);
        this.marks.push({ x: p.x, y: p.y, burgers });
      }
    }
    this.stroke(pen, path, "#fff", 4.5);
    this.stroke(pen, path, DISLOCATION, 2.2);
  }

  defectAt(x, y) {
    const distance = (mark) => Math.hypot(mark.x - x, mark.y - y);
    return this.marks.filter((mark) => distance(mark) < 12 * devicePixelRatio).sort((a, b) => distance(a) - distance(b))[0];
  }
}
