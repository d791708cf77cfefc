// The page of traces, with its axes, markers, gaps and scale bar.

/** @import {Channel, Marker} from "./api.js" */
import { MARGINS, any, begin, colour, element, stripes, write } from "./canvas.js";
import { clockText, decimalsFor, elapsed, figure, firstPast, quantile, roundUp, timeStep } from "./format.js";
import { changes, redraw, state } from "./state.js";
import { columnsOf } from "./tiles.js";

/** @typedef {ReturnType<typeof columnsOf>} Columns */
/** @typedef {{index: number, channel: Channel, y: number, scale: number, isMain: boolean}} Row */

export const canvas = element("traces", HTMLCanvasElement);
export const [TOP, AXIS] = [22, 36];
const LEAST_ROW = 15;
/** With fewer samples to a pixel, a trace is a line through every one. */
const DENSE = 3;
/** The old picture stays for so many milliseconds while the next is fetched. */
const PATIENCE = 150;

/** What was drawn last. */
export const drawn = {
  /** @type {Row[]} */
  rows: [],
  rowHeight: 0,
  /** How many channels are chosen, and how many fit. */
  chosen: 0,
  room: 1,
  /** @type {Columns | null} */
  columns: null,
  /** @type {{left: number, right: number, marker: Marker}[]} */
  flags: [],
};
let waitingSince = 0;

export const plotWidth = () => Math.max(1, canvas.clientWidth - MARGINS.left - MARGINS.right);
/** @param {number} time */
export const xOf = (time) => MARGINS.left + ((time - state.start) / state.length) * plotWidth();
/** @param {number} x */
export const timeOf = (x) => state.start + ((x - MARGINS.left) / plotWidth()) * state.length;

/** A channel's usual level on the page, and the scales that suit EEG and a spiky signal. @param {Columns} columns @param {number} index */
function sizeOf(columns, index) {
  /** @type {number[]} */
  const values = [];
  for (let column = columns.first; column < columns.end; column += 1 + ((columns.end - columns.first) >> 10)) {
    values.push(columns.value(column, index, 0), columns.value(column, index, 1));
  }
  const level = quantile(values);
  const swings = values.map((it) => Math.abs(it - level));
  return { level, usual: 5 * quantile(swings), peak: 1.2 * quantile(swings, 0.998) };
}

/** @param {Columns} columns @param {number} height */
function layOut(columns, height) {
  const chosen = state.facts.channels.map((channel, index) => ({ channel, index })).filter((it) => !state.hidden.has(it.channel.label));
  const main = chosen.some((it) => it.channel.type === "eeg") ? "eeg" : chosen[0]?.channel.type;
  /** @param {Channel} channel */
  const isMain = (channel) => channel.type === main && (channel.unit === "µV" || chosen.length === 1);
  // EEG is easier to read if it does not grow with a few tall rows.
  const spare = Math.max(1, Math.sqrt(height / chosen.length / 40));
  /** @param {{channel: Channel, index: number}} row */
  const fitting = ({ channel, index }) => (channel.type === "eeg" ? spare * sizeOf(columns, index).usual : sizeOf(columns, index).peak) || NaN;
  if (!state.scale && columns.isPresent) {
    state.scale = roundUp(quantile(chosen.filter((it) => isMain(it.channel)).map(fitting), chosen.length < 4 ? 1 : 0.5) || 100);
    state.factors.clear();
  }
  const scale = state.scale || 100;
  drawn.chosen = chosen.length;
  drawn.room = Math.max(1, Math.floor((height - TOP - AXIS) / LEAST_ROW));
  drawn.room = Math.ceil(chosen.length / Math.ceil(chosen.length / drawn.room)) || 1;
  state.firstRow = Math.max(0, Math.min(state.firstRow, chosen.length - drawn.room));
  drawn.rowHeight = (height - TOP - AXIS) / (drawn.room + 0.4);
  drawn.rows = chosen.slice(state.firstRow, state.firstRow + drawn.room).map((row, at) => {
    const { label } = row.channel;
    if (!isMain(row.channel) && !state.factors.has(label) && columns.isPresent) {
      state.factors.set(label, roundUp(fitting(row) || scale) / scale);
    }
    const factor = isMain(row.channel) ? 1 : (state.factors.get(label) ?? 1);
    return { ...row, y: TOP + (at + 0.7) * drawn.rowHeight, scale: scale * factor, isMain: isMain(row.channel) };
  });
}

/** @param {CanvasRenderingContext2D} pen @param {Columns} columns @param {number} index @param {(value: number) => number} y */
function drawLine(pen, columns, index, y) {
  const hasDots = plotWidth() / (columns.end - columns.first) > 7;
  let isDown = false;
  pen.beginPath();
  for (let sample = columns.first; sample < columns.end; sample++) {
    const [x, at] = [xOf(sample / state.facts.rate), y(columns.value(sample, index, 0))];
    if (isDown) pen.lineTo(x, at);
    else pen.moveTo(x, at);
    if (hasDots) pen.fillRect(x - 1.5, at - 1.5, 3, 3);
    isDown = !Number.isNaN(at);
  }
  pen.stroke();
}

/**
 * A bar from the lowest to the highest value in each pixel, joined to the one before.
 * @param {CanvasRenderingContext2D} pen @param {Columns} columns @param {number} index @param {(value: number) => number} y
 */
function drawBars(pen, columns, index, y) {
  const [origin, pixels] = [xOf(0), (columns.step / state.facts.rate / state.length) * plotWidth()];
  let [low, high, lastLow, lastHigh] = [Infinity, -Infinity, Infinity, -Infinity];
  for (let column = columns.first; column < columns.end; column++) {
    const [least, most] = [columns.value(column, index, 0), columns.value(column, index, 1)];
    if (least < low) low = least;
    if (most > high) high = most;
    const x = Math.floor(origin + column * pixels);
    if (Math.floor(origin + (column + 1) * pixels) === x && column + 1 < columns.end) continue;
    if (low <= high) {
      const isJoined = lastLow <= lastHigh;
      const [top, bottom] = [y(isJoined ? Math.max(high, lastLow) : high), y(isJoined ? Math.min(low, lastHigh) : low)];
      pen.fillRect(Math.max(x, MARGINS.left), top - 0.5, 1, bottom - top + 1);
    }
    [lastLow, lastHigh, low, high] = [low, high, Infinity, -Infinity];
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Columns} columns */
function drawTraces(pen, columns) {
  const isCentred = parseFloat(state.view.recipe.bandpass ?? "") > 0;
  const isDense = (state.length * state.facts.rate) / plotWidth() >= DENSE;
  pen.lineWidth = 1;
  pen.lineJoin = "round";
  drawn.rows.forEach(({ index, channel, y, scale, isMain }, at) => {
    const level = isCentred ? 0 : sizeOf(columns, index).level;
    // A bad electrode stays in its own row, where it hides no other.
    const reach = channel.bad ? 0.45 : state.length > 60 ? 1 : 2.5;
    /** @param {number} value */
    const yOf = (value) => Math.max(TOP, y - Math.max(-reach, Math.min(reach, (value - level) / scale)) * drawn.rowHeight);
    pen.fillStyle = pen.strokeStyle = colour(channel.bad ? "gap" : !isMain ? "other" : at % 2 ? "second" : "ink");
    (isDense ? drawBars : drawLine)(pen, columns, index, yOf);
  });
}

/** @param {CanvasRenderingContext2D} pen @param {number} bottom */
function drawAxis(pen, bottom) {
  const step = timeStep((state.length * 90) / plotWidth());
  for (let tick = Math.ceil(state.start / step - 1e-6); tick * step <= state.start + state.length; tick++) {
    const [time, x] = [tick * step, Math.round(xOf(tick * step))];
    pen.fillStyle = colour("grid");
    pen.fillRect(x, TOP, 1, bottom - TOP + 4);
    if (x > canvas.clientWidth - 34) continue;
    write(pen, elapsed(time, decimalsFor(step)), x, bottom + 12, "center", "ink");
    write(pen, clockText(state.facts, time, decimalsFor(step)), x, bottom + 26, "center");
  }
  write(pen, "From start", 12, bottom + 12);
  if (state.facts.clock.length) write(pen, "Clock", 12, bottom + 26);
}

/** @param {CanvasRenderingContext2D} pen @param {number} bottom */
function drawMarkersAndGaps(pen, bottom) {
  const [{ gaps, markers }, end] = [state.facts, state.start + state.length];
  const lost = gaps.slice(firstPast(gaps, (it) => it[1] > state.start), firstPast(gaps, (it) => it[0] > end));
  // Gaps that are far narrower than a pixel would grey the whole page.
  const wide = lost.filter((it) => xOf(it[1]) - xOf(it[0]) > 0.3);
  stripes(pen, wide, xOf, [TOP, bottom], "gap", 0.25);
  stripes(pen, lost, xOf, [bottom - 4, bottom], "gap");
  for (const [from, to] of wide.map((it) => [Math.max(xOf(it[0]), MARGINS.left), Math.min(xOf(it[1]), xOf(end))])) {
    if (to - from > 70) write(pen, "no samples", (from + to) / 2, (TOP + bottom) / 2, "center");
  }
  const shown = markers.slice(0, firstPast(markers, (it) => it.time > end)).filter((it) => it.time + it.duration >= state.start);
  /** @param {Marker[]} some @returns {[number, number][]} */
  const spans = (some) => some.map((it) => [it.time, it.time + it.duration]);
  const [bad, others] = [shown.filter((it) => it.bad), shown.filter((it) => !it.bad)];
  stripes(pen, spans(bad), xOf, [0, bottom], "bad", 0.14);
  stripes(pen, spans(others), xOf, [TOP - 4, TOP - 2], "marker", 0.6);
  const onsets = others.filter((it) => it.time >= state.start).map((it) => ({ ...it, duration: 0 }));
  stripes(pen, spans(onsets), xOf, [3, onsets.length > plotWidth() / 12 ? TOP : bottom], "marker", 0.7);
  drawn.flags = [];
  for (const marker of shown) {
    const [free, left] = [drawn.flags.at(-1)?.right ?? 0, Math.max(xOf(marker.time), MARGINS.left)];
    // A text may move aside a little, or along its own stretch.
    if (free > Math.max(left + (shown.length < 8 ? 120 : 0), xOf(marker.time + marker.duration) - 20)) continue;
    const [text, at] = [marker.text.length > 40 ? `${marker.text.slice(0, 39)}…` : marker.text, Math.max(left, free)];
    write(pen, text, at + 4, 10, "left", marker.bad ? "bad" : "marker");
    drawn.flags.push({ left: at, right: at + pen.measureText(text).width + 10, marker });
  }
}

/** @param {CanvasRenderingContext2D} pen @param {number} right @param {number} bottom */
function drawScaleBar(pen, right, bottom) {
  const row = drawn.rows.findLast((it) => it.isMain);
  if (!row) return;
  const size = roundUp((row.scale * Math.min(80, Math.max(30, drawn.rowHeight))) / drawn.rowHeight / 1.5);
  const [length, text] = [(size / row.scale) * drawn.rowHeight, `${figure(size)} ${row.channel.unit}`];
  const [width, middle] = [pen.measureText(text).width + 8, bottom - 8 - length / 2];
  pen.fillStyle = colour("paper");
  pen.fillRect(right - width + 4, middle - 8, width, 16);
  write(pen, text, right + 1, middle, "right", "accent");
  pen.fillRect(right + 6, middle - length / 2, 2, length);
}

export function drawPage() {
  const { rate } = state.facts;
  const perPixel = (state.length * rate) / plotWidth();
  const step = perPixel < DENSE ? 1 : 2 ** Math.floor(Math.log2(perPixel));
  const columns = columnsOf(step, Math.floor((state.start * rate) / step), Math.ceil(((state.start + state.length) * rate) / step) + 1);
  canvas.ariaBusy = String(!columns.isFinal);
  if (!columns.isPresent && performance.now() - (waitingSince ||= performance.now()) < PATIENCE) {
    setTimeout(redraw, PATIENCE);
    return;
  }
  if (columns.isPresent) waitingSince = 0;
  const { pen, width, height } = begin(canvas);
  const [right, bottom] = [width - MARGINS.right, height - AXIS];
  drawn.columns = columns;
  layOut(columns, height);
  drawAxis(pen, bottom);
  pen.save();
  pen.beginPath();
  pen.rect(MARGINS.left, 0, right - MARGINS.left, bottom);
  pen.clip();
  drawMarkersAndGaps(pen, bottom);
  drawTraces(pen, columns);
  pen.restore();
  drawScaleBar(pen, right, bottom);
  changes.dispatchEvent(new Event("drawn"));
}

/** The row that lies nearest to a height. @param {number} y */
export const rowAt = (y) => drawn.rows.toSorted((a, b) => Math.abs(a.y - y) - Math.abs(b.y - y))[0];

/** Says what lies under the pointer. @param {number} x @param {number} y */
export function showPointer(x, y) {
  const [{ facts }, { columns }, row] = [state, drawn, rowAt(y)];
  const isInside = x >= MARGINS.left && x <= MARGINS.left + plotWidth() && timeOf(x) < facts.end;
  any("hair").hidden = !isInside;
  any("hair").style.left = `${x}px`;
  if (!isInside || !columns || !row) {
    any("pointer").textContent = "";
    return;
  }
  const sample = Math.round(timeOf(x) * facts.rate);
  const [low, high] = [0, 1].map((side) => columns.value(Math.floor(sample / columns.step), row.index, side));
  const [from, to] = [low, high].map((it) => it.toFixed(Math.min(6, Math.max(1, 2 + decimalsFor(row.scale / 10)))));
  const value = Number.isNaN(low) ? "no sample" : `${from === to ? from : `${from} to ${to}`} ${row.channel.unit}`;
  const [time, decimals] = [sample / facts.rate, decimalsFor(Math.max(state.length / plotWidth(), 1 / facts.rate))];
  const texts = [`${row.channel.label}: ${value}`, elapsed(time, decimals), clockText(facts, time, decimals), `sample ${sample}`];
  any("pointer").textContent = texts.filter(Boolean).join("   ·   ");
}
