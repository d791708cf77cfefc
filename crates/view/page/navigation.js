// Keys, the wheel and dragging.

import { MARGINS, any } from "./canvas.js";
import { openChannels, turnRows } from "./channels.js";
import { roundUp } from "./format.js";
import { annotate, removeMarker, select } from "./selection.js";
import { edit, redraw, show, state, zoom } from "./state.js";
import { LEAD, toggleFollowing } from "./toolbar.js";
import { AXIS, TOP, canvas, drawn, plotWidth, rowAt, showPointer, timeOf } from "./traces.js";

/** @param {number} pages */
const scroll = (pages) => show(state.start + pages * state.length);

/** With 0, the traces are fitted anew. @param {number} factor */
function rescale(factor) {
  state.scale = factor && Math.min(1e7, Math.max(1e-4, roundUp(state.scale * factor)));
  redraw();
}

/** @param {boolean} isNext */
function jumpToMarker(isNext) {
  const [{ markers }, here, slack] = [state.facts, state.start + LEAD * state.length, 0.25 / state.facts.rate];
  const found = isNext ? markers.find((it) => it.time > here + slack) : markers.findLast((it) => it.time < here - slack);
  if (found) show(found.time - LEAD * state.length);
}

/** @type {Record<string, (event: KeyboardEvent) => void>} */
const KEYS = {
  arrowright: (event) => scroll(event.shiftKey ? 1 : 0.2),
  arrowleft: (event) => scroll(event.shiftKey ? -1 : -0.2),
  pagedown: () => scroll(1),
  pageup: () => scroll(-1),
  home: () => show(0),
  end: () => show(Infinity),
  "+": () => zoom(0.5),
  "=": () => zoom(0.5),
  "-": () => zoom(2),
  0: () => show(0, Infinity),
  arrowup: () => rescale(0.4),
  arrowdown: () => rescale(1.5),
  a: () => rescale(0),
  n: () => jumpToMarker(true),
  p: () => jumpToMarker(false),
  g: () => any("time").focus(),
  c: () => openChannels(any("show-channels")),
  f: toggleFollowing,
  b: () => annotate(true),
  delete: removeMarker,
  "[": () => turnRows(-1),
  "]": () => turnRows(1),
  "?": () => any("help").togglePopover(),
};

addEventListener("keydown", (event) => {
  const [key, { target }] = [event.key.toLowerCase(), event];
  const isTyping = target instanceof HTMLSelectElement || (target instanceof HTMLInputElement && target.type !== "checkbox");
  if (key === "escape") {
    select(null);
    if (target instanceof HTMLElement) target.blur();
  } else if (isTyping && target.checkVisibility()) {
    return;
  } else if (event.ctrlKey || event.metaKey) {
    if (key !== "z" && key !== "y") return;
    event.preventDefault();
    void edit({ kind: key === "y" || event.shiftKey ? "redo" : "undo" });
  } else if (Object.hasOwn(KEYS, key) && !(event.altKey && key.startsWith("arrow"))) {
    event.preventDefault();
    KEYS[key](event);
  }
});

let turned = 0;

/** @param {WheelEvent} event */
function onWheel(event) {
  event.preventDefault();
  const pixels = (Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY) * (event.deltaMode ? 30 : 1);
  if (event.ctrlKey || event.metaKey) {
    // A touchpad's pinch comes in small steps, and a wheel's click in large ones.
    zoom(2 ** (Math.max(-50, Math.min(50, pixels)) / 70), Math.max(0, (event.offsetX - MARGINS.left) / plotWidth()));
  } else if (!event.altKey) {
    scroll(pixels / plotWidth());
  } else if (Math.abs((turned += pixels)) >= 60) {
    rescale(turned > 0 ? 1.5 : 0.4);
    turned = 0;
  }
}

for (const target of [canvas, any("overview")]) target.addEventListener("wheel", onWheel, { passive: false });

/** The sample's time that lies nearest to a pixel of the page. @param {number} x */
function sampleTimeAt(x) {
  const time = Math.min(timeOf(Math.max(MARGINS.left, Math.min(x, MARGINS.left + plotWidth()))), state.facts.end);
  return Math.round(time * state.facts.rate) / state.facts.rate;
}

/** @param {MouseEvent} event */
const flagAt = ({ offsetX, offsetY }) => drawn.flags.find((it) => offsetY < TOP && it.left <= offsetX && offsetX < it.right);

/** @type {{x: number, time: number, start: number, label: string, pans: boolean} | null} */
let drag = null;

canvas.addEventListener("pointerdown", (event) => {
  if (event.button > 1) return;
  const pans = event.button === 1 || event.shiftKey || event.pointerType === "touch" || event.offsetY > canvas.clientHeight - AXIS;
  drag = { x: event.offsetX, time: sampleTimeAt(event.offsetX), start: state.start, label: rowAt(event.offsetY)?.channel.label ?? "", pans };
  canvas.setPointerCapture(event.pointerId);
  if (!pans) select(null);
});

canvas.addEventListener("pointermove", (event) => {
  showPointer(event.offsetX, event.offsetY);
  canvas.style.cursor = drag?.pans ? "grabbing" : flagAt(event) ? "pointer" : event.offsetY > canvas.clientHeight - AXIS ? "grab" : "";
  if (drag?.pans) {
    show(drag.start - ((event.offsetX - drag.x) / plotWidth()) * state.length);
  } else if (drag && (state.selection || Math.abs(event.offsetX - drag.x) > 3)) {
    const [start, end] = [drag.time, sampleTimeAt(event.offsetX)].sort((a, b) => a - b);
    state.selection = { start, end, label: drag.label };
    redraw();
  }
});

canvas.addEventListener("pointerup", (event) => {
  const marker = flagAt(event)?.marker;
  if (drag && !drag.pans) {
    select(state.selection ?? (marker ? { start: marker.time, end: marker.time + marker.duration, label: drag.label, marker } : null));
  }
  drag = null;
});

canvas.addEventListener("pointercancel", () => (drag = null));
canvas.addEventListener("pointerleave", () => showPointer(0, 0));
canvas.addEventListener("dblclick", (event) => {
  if (!flagAt(event)) select({ start: sampleTimeAt(event.offsetX), end: sampleTimeAt(event.offsetX), label: "" });
});
