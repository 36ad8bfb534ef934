// Turns the cells of a frame into a smooth picture of the box.

const VOID = [222, 240, 222], NO_DIRECTION = 255, PICTURE_SIZE = 256; // pixels along the longer side

// Interpolates each row of a grid to `factor` times as many cells, by cubic Catmull-Rom splines. It
// returns the transposed grid, so that a second call does the other axis.
function refineRows(values, width, height, factor, periodic) {
  const refined = new Float32Array(width * factor * height);
  const cell = (i) => (periodic ? (i + 2 * width) % width : Math.min(Math.max(i, 0), width - 1));
  for (let fine = 0; fine < width * factor; fine++) {
    const x = (fine + 0.5) / factor - 0.5, left = Math.floor(x), t = x - left;
    const [a, b, c, d] = [left - 1, left, left + 1, left + 2].map(cell);
    const wa = ((2 - t) * t - 1) * t, wb = (3 * t - 5) * t * t + 2;
    const wc = ((4 - 3 * t) * t + 1) * t, wd = (t - 1) * t * t;
    for (let row = 0, k = 0; row < height; row++, k += width) {
      const sum = wa * values[k + a] + wb * values[k + b] + wc * values[k + c] + wd * values[k + d];
      refined[fine * height + row] = sum / 2;
    }
  }
  return refined;
}

// Returns a canvas that shows the direction, for "field", or the density. It is the direction that
// is interpolated and not its colour, so that all colours meet at a defect.
function pictureOf(frame, name, colors, periodic) {
  const [nx, ny] = frame.shape, factor = Math.ceil(PICTURE_SIZE / Math.max(nx, ny));
  const refined = (valueOf) => {
    const alongX = refineRows(Float32Array.from(frame[name], valueOf), nx, ny, factor, periodic[0]);
    return refineRows(alongX, ny, nx * factor, factor, periodic[1]);
  };
  let levels;
  if (name === "field") {
    const component = (f) => refined((level) => (level === NO_DIRECTION ? 0 : f((2 * Math.PI * level) / 254 - Math.PI)));
    const x = component(Math.cos), y = component(Math.sin), filled = refined((level) => level !== NO_DIRECTION);
    levels = new Int16Array(x.length).fill(-1);
    for (let k = 0; k < x.length; k++) {
      if (filled[k] >= 0.5) levels[k] = Math.round(127 * (Math.atan2(y[k], x[k]) / Math.PI + 1));
    }
  } else {
    levels = refined((level) => level).map((level) => Math.min(Math.max(Math.round(level), 0), 255));
  }

  const image = new ImageData(nx * factor, ny * factor), pixels = image.data.fill(255);
  for (let k = 0; k < levels.length; k++) {
    for (let c = 0; c < 3; c++) pixels[4 * k + c] = levels[k] < 0 ? VOID[c] : colors[3 * levels[k] + c];
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}
