// The pointer and the keyboard on a field: choosing a node, zooming and panning.

/** @typedef {import("page/field.js").Shot} Shot */

/**
 * @typedef {object} Controls
 * @property {import("page/camera.js").Camera} camera
 * @property {(name: string | null) => void} select
 * @property {(factor: number) => void} zoom
 * @property {() => void} togglePlay
 * @property {() => void} redraw
 */

const REACH_PX = 16;
const DRAG_PX = 4;
export const ZOOM_STEP = 1.6;

/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * The node with the least cost under `most`, or -1.
 * @param {Shot} shot
 * @param {(x: number, y: number) => number} cost
 */
function cheapest({ points }, cost, most = Infinity) {
  let best = -1;
  points.x.forEach((x, node) => {
    const price = cost(x, points.y[node]);
    if (price < most) [best, most] = [node, price];
  });
  return best;
}

/**
 * @param {Shot} shot
 * @param {MouseEvent} event
 */
function nodeUnder(shot, { offsetX, offsetY }) {
  return cheapest(shot, (x, y) => Math.hypot(x - offsetX, y - offsetY), REACH_PX);
}

/**
 * The next node that way from the selected one; to begin with, the one in the middle.
 * @param {Shot} shot
 * @param {[number, number]} direction
 */
function nodeTowards(shot, [right, down]) {
  const [fromX, fromY] = [shot.points.x[shot.selected], shot.points.y[shot.selected]];
  if (!Number.isFinite(fromX))
    return cheapest(shot, (x, y) => Math.hypot(x - shot.canvas.width / 2, y - shot.canvas.height / 2));
  return cheapest(shot, (x, y) => {
    const ahead = (x - fromX) * right + (y - fromY) * down;
    return ahead > 0 ? ahead + 2 * Math.abs((x - fromX) * down + (y - fromY) * right) : Infinity;
  });
}

/**
 * Returns whether the key has a meaning here.
 * @param {string} key
 * @param {Shot} shot
 * @param {Controls} controls
 */
function press(key, shot, controls) {
  if (key in ARROWS) {
    const node = nodeTowards(shot, ARROWS[key]);
    if (node >= 0) controls.select(shot.replay.scene.names[node]);
  } else if (key === "Escape") controls.select(null);
  else if (key === "+" || key === "=") controls.zoom(ZOOM_STEP);
  else if (key === "-") controls.zoom(1 / ZOOM_STEP);
  else if (key === "0") controls.zoom(0);
  else if (key === " ") controls.togglePlay();
  else return false;
  return true;
}

/**
 * Zooms so that one point of the canvas stays where it is.
 * @param {Controls} controls
 * @param {Shot} shot
 * @param {number} factor
 * @param {{x: number, y: number}} point
 */
function zoomAbout({ camera, redraw }, { canvas, projection }, factor, { x, y }) {
  const before = camera.zoom;
  camera.magnify(factor);
  const shift = 1 - before / camera.zoom;
  camera.pan(shift * (x - canvas.width / 2), shift * (y - canvas.height / 2), projection);
  redraw();
}

/**
 * The middle and the spread of two fingers, or null.
 * @param {TouchEvent} event
 * @param {HTMLCanvasElement} canvas
 */
function pinchOf({ touches }, canvas) {
  if (touches.length !== 2) return null;
  const [a, b] = [touches[0], touches[1]];
  const { left, top } = canvas.getBoundingClientRect();
  return {
    x: (a.clientX + b.clientX) / 2 - left,
    y: (a.clientY + b.clientY) / 2 - top,
    spread: Math.max(Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY), 1),
  };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {() => Shot | undefined} lastShot
 * @param {Controls} controls
 */
export function steer(canvas, lastShot, controls) {
  /**
   * @template {keyof HTMLElementEventMap} K
   * @param {K} type
   * @param {(event: HTMLElementEventMap[K], shot: Shot) => void} handle
   */
  function listen(type, handle) {
    canvas.addEventListener(type, (event) => {
      const shot = lastShot();
      if (shot) handle(event, shot);
    }, { passive: false });
  }

  let dragged = 0;
  /** @type {ReturnType<typeof pinchOf>} */
  let pinch = null;
  for (const type of /** @type {const} */ (["touchstart", "touchend", "touchcancel"])) listen(type, (event) => pinch = pinchOf(event, canvas));
  // One finger scrolls the page, unless there is something to pan to.
  listen("touchmove", (event, shot) => {
    const before = pinch;
    pinch = pinchOf(event, canvas);
    if (event.cancelable && (pinch || controls.camera.zoom > 1)) event.preventDefault();
    if (!pinch || !before) return;
    controls.camera.pan(before.x - pinch.x, before.y - pinch.y, shot.projection);
    zoomAbout(controls, shot, pinch.spread / before.spread, pinch);
  });
  listen("pointerdown", (event) => {
    dragged = 0;
    canvas.setPointerCapture(event.pointerId);
  });
  listen("pointermove", (event, shot) => {
    const node = nodeUnder(shot, event);
    canvas.title = shot.replay.scene.names[node] ?? "";
    canvas.style.cursor = node >= 0 ? "pointer" : controls.camera.zoom > 1 ? "grab" : "";
    if (pinch || !canvas.hasPointerCapture(event.pointerId)) return;
    dragged += Math.hypot(event.movementX, event.movementY);
    controls.camera.pan(-event.movementX, -event.movementY, shot.projection);
    controls.redraw();
  });
  listen("click", (event, shot) => {
    if (dragged < DRAG_PX) controls.select(shot.replay.scene.names[nodeUnder(shot, event)] ?? null);
  });
  // A plain wheel scrolls the page. A pinch on a touchpad arrives as a wheel with Control.
  listen("wheel", (event, shot) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    zoomAbout(controls, shot, Math.exp(-Math.min(Math.max(event.deltaY, -25), 25) / 100), { x: event.offsetX, y: event.offsetY });
  });
  listen("keydown", (event, shot) => {
    if (!event.ctrlKey && !event.metaKey && !event.altKey && press(event.key, shot, controls)) event.preventDefault();
  });
}
