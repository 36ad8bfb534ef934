// The controls of each player on the page, and its time series. scene.js draws the frames.

const FRAMES_PER_SECOND = 12;
const rounded = (value) => (value === null ? "unknown" : String(Number(value.toPrecision(4))));

function fit(canvas) {
  canvas.width = Math.max(1, canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.max(1, canvas.clientHeight * devicePixelRatio);
}

function pixelOf(event) {
  return [event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio];
}

// Draws a quantity over all frames, with a cursor at one of them.
function drawSeries(canvas, name, values, index) {
  const pen = canvas.getContext("2d"), { width, height } = canvas, top = 22 * devicePixelRatio;
  const most = Math.max(...values) || 1, x = (k) => 2 + ((width - 4) * k) / Math.max(values.length - 1, 1);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { fillStyle: "#f4f4f4", font: `${14 * devicePixelRatio}px system-ui, sans-serif` });
  pen.fillRect(0, top, width, height);
  pen.fillStyle = "#222";
  pen.fillText(`${name} (0 to ${rounded(most)}): ${rounded(values[index])}`, 0, 0.75 * top);
  pen.beginPath();
  values.forEach((value, k) => pen.lineTo(x(k), height - 2 - ((height - top - 4) * value) / most));
  Object.assign(pen, { strokeStyle: "#1565c0", lineWidth: 1.5 * devicePixelRatio }).stroke();
  pen.fillStyle = "#c62828";
  pen.fillRect(x(index) - devicePixelRatio, top, 2 * devicePixelRatio, height);
  canvas.setAttribute("aria-label", `${name}: ${rounded(values[index])}`);
}

function setUpPlayer(root) {
  const find = (name) => root.querySelector(name), reel = JSON.parse(find("script").textContent);
  const view = find(".view"), slider = find(".frame"), button = find(".play"), tip = find(".tip");
  const boxes = [...root.querySelectorAll(".layers input")], scene = new Scene(view, reel);
  const last = reel.frames.length - 1, pointers = new Map();
  let timer = null, named = -1;
  // CSS counts clockwise, and the colours anticlockwise from the left.
  const level = (k) => Math.round(255 * (1 - ((k * reel.symmetry + 24 * (reel.symmetry + 1)) % 48) / 48));
  const colors = Array.from({ length: 49 }, (_, k) => `rgb(${scene.colors.field.subarray(3 * level(k), 3 * level(k) + 3)})`);
  find(".wheel").style.background = `conic-gradient(from 270deg, ${colors})`;
  slider.max = last;
  button.disabled = slider.disabled = last === 0;
  find("[name=velocities]").disabled = !reel.frames.some((frame) => frame.moves);
  if (!reel.series.dislocations) boxes.pop().parentNode.remove();
  if (!reel.frames.some((frame) => frame.points)) {
    for (const name of ["field", "spins", "defects"]) Object.assign(find(`[name=${name}]`), { checked: false, disabled: true });
    find("[name=density]").checked = true;
    find(".wheel").parentNode.hidden = true;
  }

  const charts = Object.entries(last > 0 ? reel.series : {}).map(([name, values]) => {
    const canvas = find(".charts").appendChild(Object.assign(document.createElement("canvas"), { className: "series", role: "img" }));
    canvas.onpointerdown = canvas.onpointermove = (event) => event.buttons && show(Math.round((last * event.offsetX) / canvas.clientWidth));
    return [canvas, name, values];
  });

  function show(wanted = slider.valueAsNumber) {
    const index = (slider.value = Math.min(Math.max(wanted, 0), last)), frame = reel.frames[index];
    scene.draw(index, Object.fromEntries(boxes.map((box) => [box.name, box.checked])));
    charts.forEach((chart) => drawSeries(...chart, index));
    const time = frame.time === null ? "" : `, time ${rounded(frame.time)}`;
    find(".status").textContent = `Frame ${frame.index}, step ${frame.step}${time}: ${frame.state}`;
    tip.hidden = true;
  }

  function play(on = timer === null) {
    clearInterval(timer);
    if (on && slider.valueAsNumber === last) show(0);
    const advance = () => (slider.valueAsNumber < last ? show(slider.valueAsNumber + 1) : play(false));
    timer = on ? setInterval(advance, 1000 / FRAMES_PER_SECOND) : null;
    button.textContent = on ? "Pause" : "Play";
  }

  function name(mark) {
    tip.hidden = !mark;
    if (!mark) return;
    if (mark.burgers) tip.textContent = `Burgers vector (${mark.burgers.map(rounded).join(", ")})`;
    else tip.textContent = `charge ${mark.charge > 0 ? "+" : ""}${rounded(mark.charge)}, track ${mark.track}`;
    const within = (pixel, room) => `${Math.max(0, Math.min(pixel / devicePixelRatio + 10, room))}px`;
    tip.style.left = within(mark.x, view.clientWidth - tip.offsetWidth);
    tip.style.top = within(mark.y, view.clientHeight - tip.offsetHeight);
  }

  // Returns whether the key has a meaning.
  function press(key, shift) {
    const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key];
    const box = /^[1-6]$/.test(key) && boxes[key - 1];
    if (key === "d" || key === "D") return name(scene.marks[++named % scene.marks.length]), true;
    if (arrow && shift) scene.pan(...arrow.map((x) => (-x * view.width) / 8));
    else if (arrow?.[0]) slider.value = slider.valueAsNumber + arrow[0];
    else if (key === "Home" || key === "End") slider.value = key === "End" ? last : 0;
    else if (key === " ") play();
    else if (key === "+" || key === "=" || key === "-") scene.magnify(key === "-" ? 1 / 1.4 : 1.4);
    else if (key === "0") scene.reset();
    else if (box) box.checked = !box.checked && !box.disabled;
    else return false;
    return show(), true;
  }

  button.onclick = () => play();
  for (const input of [slider, ...boxes]) input.oninput = () => show();
  for (const other of root.querySelectorAll("[data-key]")) other.onclick = () => press(other.dataset.key);
  view.onkeydown = (event) => {
    if (!(event.ctrlKey || event.metaKey || event.altKey) && press(event.key, event.shiftKey)) event.preventDefault();
  };
  // A plain wheel scrolls the page, unless the picture has the focus.
  view.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && document.activeElement !== view) return;
    event.preventDefault();
    scene.magnify(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 150), ...pixelOf(event));
    show();
  }, { passive: false });
  view.onpointerdown = (event) => {
    view.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    name(scene.defectAt(...pixelOf(event)));
  };
  view.onpointerup = view.onpointercancel = (event) => pointers.delete(event.pointerId);
  view.onpointermove = (event) => {
    const [x, y] = pixelOf(event), before = pointers.get(event.pointerId);
    if (!before) return name(scene.defectAt(x, y));
    const other = [...pointers.values()].find((pixel) => pixel !== before);
    const apart = (a, b) => Math.hypot(a - other[0], b - other[1]) + 1;
    if (other) scene.magnify(apart(x, y) / apart(...before), ...other);
    else scene.pan(x - before[0], y - before[1]);
    pointers.set(event.pointerId, [x, y]);
    show();
  };
  new ResizeObserver(() => {
    [view, ...charts.map(([canvas]) => canvas)].forEach(fit);
    show();
  }).observe(root);
  root.scene = scene;
}

document.querySelectorAll(".player").forEach(setUpPlayer);
