// The wheel, clicks and drags on the traces, and what lies under the pointer.

import { artefactsAt } from "./artefacts.js";
import { MARGINS } from "./canvas.js";
import { any, setText } from "./dom.js";
import { markerAt } from "./flags.js";
import { wavesAt } from "./waves.js";
import { brief, clockText, decimalsFor, elapsed } from "./format.js";
import { describe } from "./markers.js";
import { clamp } from "./numbers.js";
import { AXIS, canvas, plotWidth, timeOf } from "./plot.js";
import { rowAt } from "./rows.js";
import { rescale } from "./scales.js";
import { select, selectMarker, stretch } from "./selection.js";
import { on, page, redraw, scrollTo, state, zoomAround } from "./state.js";
import { drawn } from "./traces.js";

/** A press that moves by fewer pixels is a click. */
const STEADY = 3;
/** The wheel's pixels for one step of the scale. */
const NOTCH = 60;

/** @type {{x: number, time: number, start: number, label?: string, pans: boolean} | null} */
let drag = null;
/** @type {{x: number, y: number} | null} */
let pointer = null;
let turned = 0;

/** @param {number} x */
const shareAt = (x) => clamp((x - MARGINS.left) / plotWidth(), 0, 1);
/** @param {number} x */
const timeAt = (x) => page.start + shareAt(x) * page.length;
/** @param {MouseEvent} event */
const isOnAxis = (event) => event.offsetY > canvas.clientHeight - AXIS;

/** @param {number} x @param {number} y */
function textAt(x, y) {
  const marker = markerAt(x, y);
  if (marker) return describe(marker, 200);
  const { facts } = state;
  const row = rowAt(y);
  const columns = row && drawn.streams.at(row.channel.stream);
  if (!columns || !row) return "";
  const sample = Math.round(timeOf(x) * columns.rate);
  const digits = clamp(2 + decimalsFor(row.scale / 10), 1, 6);
  const extremes = [0, 1].map((side) =>
    columns.value(Math.floor(sample / columns.step), row.channel.place, side),
  );
  const values = new Set(extremes.map((value) => value.toFixed(digits)));
  const value = Number.isNaN(extremes[0])
    ? "no sample"
    : `${[...values].join(" to ")} ${row.channel.unit}`;
  const time = sample / columns.rate;
  const decimals = decimalsFor(Math.max(page.length / plotWidth(), 1 / columns.rate));
  const texts = [
    `${brief(row.channel.label)}: ${value}`,
    [...artefactsAt(row.channel.label, time), ...wavesAt(row.channel.label, time)].join(", "),
    elapsed(time, decimals),
    clockText(facts, time, decimals),
    `sample ${sample}`,
  ];
  return texts.filter(Boolean).join("   ·   ");
}

function showPointer() {
  const { x, y } = pointer ?? { x: 0, y: 0 };
  const isInside =
    x >= MARGINS.left && x <= MARGINS.left + plotWidth() && timeOf(x) < state.facts.end;
  any("hair").hidden = !isInside;
  any("hair").style.left = `${x}px`;
  setText(any("pointer"), isInside ? textAt(x, y) : "");
}

/** @param {WheelEvent} event */
function onWheel(event) {
  event.preventDefault();
  const delta = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY;
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? delta : delta * 30;
  if (event.ctrlKey || event.metaKey) {
    // A touchpad's pinch comes in small steps, and a wheel's click in large ones.
    zoomAround(page.length * 2 ** (clamp(pixels, -50, 50) / 70), shareAt(event.offsetX));
  } else if (event.altKey) {
    turned += pixels;
    if (Math.abs(turned) < NOTCH) return;
    rescale(Math.sign(turned));
    turned = 0;
  } else {
    scrollTo(page.start + (pixels / plotWidth()) * page.length);
  }
}

for (const target of [canvas, any("overview")]) {
  target.addEventListener("wheel", onWheel, { passive: false });
}

canvas.addEventListener("pointerdown", (event) => {
  if (event.button > 1) return;
  const pans =
    event.button === 1 || event.shiftKey || event.pointerType === "touch" || isOnAxis(event);
  const label = rowAt(event.offsetY)?.channel.label;
  drag = { x: event.offsetX, time: timeAt(event.offsetX), start: page.start, label, pans };
  canvas.setPointerCapture(event.pointerId);
  if (!pans) select(null);
});

canvas.addEventListener("pointermove", (event) => {
  const { offsetX: x, offsetY: y } = event;
  pointer = { x, y };
  showPointer();
  if (drag?.pans) canvas.style.cursor = "grabbing";
  else if (isOnAxis(event)) canvas.style.cursor = "grab";
  else canvas.style.cursor = markerAt(x, y) ? "pointer" : "";
  if (drag?.pans) {
    scrollTo(drag.start - ((x - drag.x) / plotWidth()) * page.length);
  } else if (drag && (state.selection || Math.abs(x - drag.x) > STEADY)) {
    page.follows = false;
    state.selection = stretch(
      Math.min(drag.time, timeAt(x)),
      Math.max(drag.time, timeAt(x)),
      drag.label,
    );
    redraw();
  }
});

canvas.addEventListener("pointerup", (event) => {
  const marker = markerAt(event.offsetX, event.offsetY);
  if (drag && !drag.pans) {
    if (state.selection) select(state.selection);
    else if (marker) selectMarker(marker);
  }
  drag = null;
});

canvas.addEventListener("pointercancel", () => (drag = null));
canvas.addEventListener("pointerleave", () => {
  pointer = null;
  showPointer();
});
canvas.addEventListener("dblclick", ({ offsetX: x, offsetY: y }) => {
  if (!markerAt(x, y)) select(stretch(timeAt(x), timeAt(x)));
});
on("drawn", showPointer);
