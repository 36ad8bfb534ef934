// The controls of each player on the page. scene.js draws the frames, and chart.js the time series.

const FRAMES_PER_SECOND = 10;
const playersBySteps = {};

function fit(canvas) {
  canvas.width = Math.max(1, canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.max(1, canvas.clientHeight * devicePixelRatio);
}

function pixelOf(event) {
  return [event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio];
}

// Colours the ring of directions. CSS counts clockwise, and the colours anticlockwise from the left.
function paintWheel(wheel, colors, symmetry) {
  const level = (k) => Math.round(255 * (1 - ((k * symmetry + 24 * (symmetry + 1)) % 48) / 48));
  const stops = Array.from({ length: 49 }, (_, k) => `rgb(${colors.subarray(3 * level(k), 3 * level(k) + 3)})`);
  wheel.style.background = `conic-gradient(from 270deg, ${stops})`;
}

// Turns and stretches an arrow of unit length into a vector, in some unit.
function point(arrow, vector = [0, 0], unit = 1) {
  const [x, y] = vector.map((component) => component / unit);
  arrow.setAttribute("transform", `matrix(${x} ${-y} ${y} ${x} 0 0)`);
}

// Takes away the controls of what the frames do not have.
function offerLayers(root, { frames, series }) {
  const layer = (name) => root.querySelector(`[name=${name}]`), has = (fact) => frames.some((frame) => frame[fact]);
  layer("velocities").disabled = !has("moves");
  if (!series.dislocations) layer("dislocations").parentNode.remove();
  if (!has("follows")) layer("tracers").parentNode.remove();
  root.querySelector(".of-spin").hidden = !has("mean_spin");
  root.querySelector(".of-velocity").hidden = !has("mean_velocity");
  if (frames.every((frame) => frame.points === false)) {
    for (const name of ["field", "spins", "defects"]) Object.assign(layer(name), { checked: false, disabled: true });
    layer("density").checked = true;
    root.querySelector(".compass").remove();
  }
}

// The players of a page share their scales, so that they can be compared. Those whose frames have the
// same steps are played together.
function setUpPlayer(root, reel, allReels) {
  const find = (name) => root.querySelector(name);
  const steps = reel.frames.map((frame) => frame.step).join();
  const together = (playersBySteps[steps] ??= []);
  together.push({ show, play });
  const goTo = (index) => together.forEach((player) => player.show(index));
  const toggle = (on = animation === null) => together.forEach((player) => player.play(on));
  const speeds = allReels.flatMap(({ frames }) => frames.map((frame) => Math.hypot(...(frame.mean_velocity ?? []))));
  const fastest = Math.max(...speeds) || 1;
  root.replaceChildren(document.getElementById("player").content.cloneNode(true));
  const view = find(".view"), slider = find(".frame"), button = find(".play"), tip = find(".tip");
  const spinArrow = find(".mean-spin"), velocityArrow = find(".mean-velocity");
  const scene = new Scene(view, reel), last = reel.frames.length - 1, pointers = new Map();
  let animation = null, named = -1;
  paintWheel(find(".wheel"), scene.colors.field, reel.symmetry);
  offerLayers(root, reel);
  const boxes = [...root.querySelectorAll(".layers input")];
  slider.max = last;
  button.disabled = slider.disabled = last === 0;

  const charts = Object.entries(last > 0 ? reel.series : {}).map(([name, values]) => {
    const canvas = find(".charts").appendChild(Object.assign(document.createElement("canvas"), { className: "series", role: "img" }));
    const chart = new Chart(canvas, name, values, clockOf(reel.frames), allReels.flatMap(({ series }) => series[name] ?? []));
    canvas.onpointerdown = canvas.onpointermove = (event) => event.buttons && goTo(chart.frameAt(event.offsetX));
    return chart;
  });

  const layers = () => Object.fromEntries(boxes.map((box) => [box.name, box.checked]));

  function show(wanted = slider.valueAsNumber) {
    const index = (slider.value = Math.min(Math.max(wanted, 0), last)), frame = reel.frames[index];
    scene.draw(index, layers());
    charts.forEach((chart) => chart.draw(index));
    point(spinArrow, frame.mean_spin);
    point(velocityArrow, frame.mean_velocity, fastest);
    const time = frame.time === null ? "" : `, time ${rounded(frame.time)}`;
    find(".status").textContent = `Frame ${frame.index}, step ${frame.step}${time}: ${frame.state}`;
    tip.hidden = true;
  }

  // It keeps to the clock, so that players which start together stay together.
  function play(on) {
    cancelAnimationFrame(animation);
    animation = null;
    button.textContent = on ? "Pause" : "Play";
    show(on && slider.valueAsNumber === last ? 0 : undefined);
    let before = null, part = 0; // of the way to the next frame
    const advance = (now) => {
      part += (Math.min(now - (before ?? now), 500) * FRAMES_PER_SECOND) / 1000;
      before = now;
      if (part >= 1) show(slider.valueAsNumber + Math.floor(part));
      part %= 1;
      if (slider.valueAsNumber === last) return play(false);
      scene.draw(slider.valueAsNumber, layers(), part);
      animation = requestAnimationFrame(advance);
    };
    if (on) animation = requestAnimationFrame(advance);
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
    const box = /^[1-9]$/.test(key) && boxes[key - 1];
    if (key === "d" || key === "D") return name(scene.marks[++named % scene.marks.length]), true;
    if (arrow && shift) scene.pan(...arrow.map((x) => (-x * view.width) / 8));
    else if (arrow?.[0]) slider.value = slider.valueAsNumber + arrow[0];
    else if (key === "Home" || key === "End") slider.value = key === "End" ? last : 0;
    else if (key === " ") toggle();
    else if (key === "+" || key === "=" || key === "-") scene.magnify(key === "-" ? 1 / 1.4 : 1.4);
    else if (key === "0") scene.reset();
    else if (box) box.checked = !box.checked && !box.disabled;
    else return false;
    return goTo(slider.valueAsNumber), true;
  }

  button.onclick = () => toggle();
  slider.oninput = () => goTo(slider.valueAsNumber);
  for (const box of boxes) box.oninput = () => show();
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
    [view, ...charts.map((chart) => chart.canvas)].forEach(fit);
    show();
  }).observe(root);
  root.scene = scene;
  if (reel.autoplay && last > 0 && !matchMedia("(prefers-reduced-motion)").matches) play(true);
}

const roots = [...document.querySelectorAll(".player")];
const reels = roots.map((root) => JSON.parse(root.querySelector("script").textContent));
roots.forEach((root, k) => setUpPlayer(root, reels[k], reels));
