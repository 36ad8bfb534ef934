// A quantity against time, with axes and a cursor.

const rounded = (value) => (value === null ? "unknown" : String(Number(value.toPrecision(4))));

// Returns a round distance between ticks, for at most so many intervals.
function tickStep(span, intervals) {
  const power = 10 ** Math.floor(Math.log10(span / intervals));
  return power * [1, 2, 5, 10].find((factor) => factor * power * intervals >= span);
}

function ticksBetween(low, high, step) {
  const first = Math.ceil(low / step - 1e-9), count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: Math.min(count, 20) }, (_, k) => Number(((first + k) * step).toPrecision(15)));
}

// Returns the name and the values of the first of time, step and frame that rises throughout.
function clockOf(frames) {
  const rises = ([, values]) => values.every((value, k) => value !== null && (k === 0 || value > values[k - 1]));
  const clocks = [
    ["time", frames.map((frame) => frame.time)],
    ["step", frames.map((frame) => Number(frame.step))],
    ["frame", frames.map((frame) => frame.index)],
  ];
  return clocks.find(rises) ?? ["frame", frames.map((_, k) => k)];
}

class Chart {
  // A value may be null, where it is not known. The axis has room for all the `compared` ones.
  constructor(canvas, name, values, [clock, times], compared) {
    Object.assign(this, { canvas, name, values, clock, times });
    const low = Math.min(0, ...compared), high = Math.max(0, ...compared), span = high - low || 1;
    const step = Math.max(tickStep(span, 3), compared.every(Number.isInteger) ? 1 : 0);
    this.range = [step * Math.floor(low / step), step * Math.ceil((low + span) / step)];
    this.valueTicks = ticksBetween(...this.range, step);
  }

  // Lengths are in the pixels of the page.
  x(time) {
    const part = (time - this.times[0]) / (this.times.at(-1) - this.times[0]);
    return Chart.LEFT + part * (this.canvas.clientWidth - Chart.LEFT - Chart.RIGHT);
  }

  y(value) {
    const part = (this.range[1] - value) / (this.range[1] - this.range[0]);
    return Chart.TOP + part * (this.canvas.clientHeight - Chart.TOP - Chart.BOTTOM);
  }

  frameAt(x) {
    const distances = this.times.map((time) => Math.abs(this.x(time) - x));
    return distances.indexOf(Math.min(...distances));
  }

  draw(index) {
    const pen = this.canvas.getContext("2d"), title = `${this.name}: ${rounded(this.values[index])}`;
    this.canvas.width = this.canvas.width; // which clears it, and resets the pen
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { fillStyle: "#222", font: "14px system-ui, sans-serif" }).fillText(title, 0, 14);
    this.canvas.setAttribute("aria-label", title);
    this.drawAxes(pen);
    pen.beginPath();
    this.values.forEach((value, k) => value !== null && pen.lineTo(this.x(this.times[k]), this.y(value)));
    Object.assign(pen, { strokeStyle: "#1565c0", lineWidth: 1.5 }).stroke();
    pen.fillStyle = "#c62828";
    pen.fillRect(this.x(this.times[index]) - 1, Chart.TOP, 2, this.y(this.range[0]) - Chart.TOP);
  }

  drawAxes(pen) {
    const first = this.times[0], last = this.times.at(-1);
    const left = this.x(first), right = this.x(last), bottom = this.y(this.range[0]);
    Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "right", textBaseline: "middle" });
    for (const value of this.valueTicks) {
      Object.assign(pen, { fillStyle: value === 0 ? "#777" : "#e2e2e2" }).fillRect(left, this.y(value), right - left, 1);
      Object.assign(pen, { fillStyle: "#555" }).fillText(value, left - 5, this.y(value));
    }
    pen.fillRect(left - 1, Chart.TOP, 1, bottom - Chart.TOP + 1);
    pen.textAlign = "center";
    const room = pen.measureText(Math.round(last)).width + 25;
    const step = Math.max(tickStep(last - first, Math.max(1, (right - left) / room)), this.clock === "time" ? 0 : 1);
    for (const time of ticksBetween(first, last, step)) {
      const half = pen.measureText(time).width / 2;
      pen.fillRect(this.x(time), bottom, 1, 4);
      pen.fillText(time, Math.min(this.x(time), this.canvas.clientWidth - half), bottom + 11);
    }
    pen.fillText(this.clock, (left + right) / 2, bottom + 23);
  }

  static LEFT = 44;
  static RIGHT = 8;
  static TOP = 26;
  static BOTTOM = 31;
}
