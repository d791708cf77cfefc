// The page of traces, with its axis, gaps and scale bar.

/** @import {Stream} from "./api.js" */
/** @import {Pen} from "./canvas.js" */
/** @import {Columns} from "./tiles.js" */
import { drawArtefacts } from "./artefacts.js";
import { MARGINS, begin, colour, stripes, within, write } from "./canvas.js";
import { drawFlags, drawMarkers } from "./flags.js";
import { clockText, decimalsFor, elapsed, figure } from "./format.js";
import { clamp, firstPast, roundUp, timeStep } from "./numbers.js";
import { TOP, canvas, measure, plotWidth, xOf } from "./plot.js";
import { layOut, layout } from "./rows.js";
import { isWide, sizeOf } from "./scales.js";
import { announce, isOnPage, page, redraw, state } from "./state.js";
import { columnsOf } from "./tiles.js";
import { drawWaves } from "./waves.js";

/** @typedef {ReturnType<typeof measure>} Edges */

/** With fewer samples to a pixel, a trace is a line through every one. */
const DENSE = 3;
/** The old picture stays for so many milliseconds while the next is fetched. */
const PATIENCE = 150;
/** How many rows a trace may reach from its own: a bad electrode's, an outline, and any other. */
const REACH = { bad: 0.5, wide: 1, usual: 4 };

/** What was drawn last. @type {{streams: Columns[]}} */
export const drawn = { streams: [] };
let waitingSince = 0;

/** The samples in a pixel. @param {number} rate */
const perPixel = (rate) => (page.length * rate) / plotWidth();

/** @param {Pen} pen @param {Columns} columns @param {number} place @param {(value: number) => number} y */
function drawLine(pen, columns, place, y) {
  const hasDots = plotWidth() / (columns.end - columns.first) > 7;
  let isDown = false;
  pen.beginPath();
  for (let sample = columns.first; sample < columns.end; sample++) {
    const x = xOf(sample / columns.rate);
    const height = y(columns.value(sample, place, 0));
    if (isDown) pen.lineTo(x, height);
    else pen.moveTo(x, height);
    if (hasDots) pen.fillRect(x - 1.5, height - 1.5, 3, 3);
    isDown = !Number.isNaN(height);
  }
  pen.stroke();
}

/**
 * A bar from the lowest to the highest value in each pixel, joined to the one before.
 * @param {Pen} pen @param {Columns} columns @param {number} place @param {(value: number) => number} y
 */
function drawBars(pen, columns, place, y) {
  const origin = xOf(0);
  const pixels = (columns.step / columns.rate / page.length) * plotWidth();
  let bar = { low: Infinity, high: -Infinity };
  let last = { ...bar };
  for (let column = columns.first; column < columns.end; column++) {
    const least = columns.value(column, place, 0);
    const most = columns.value(column, place, 1);
    if (least < bar.low) bar.low = least;
    if (most > bar.high) bar.high = most;
    const x = Math.floor(origin + column * pixels);
    if (Math.floor(origin + (column + 1) * pixels) === x && column + 1 < columns.end) continue;
    if (bar.low <= bar.high) {
      const isJoined = last.low <= last.high;
      const top = y(isJoined ? Math.max(bar.high, last.low) : bar.high);
      const bottom = y(isJoined ? Math.min(bar.low, last.high) : bar.low);
      pen.fillRect(Math.max(x, MARGINS.left), top - 0.5, 1, bottom - top + 1);
    }
    last = bar;
    bar = { low: Infinity, high: -Infinity };
  }
}

/**
 * A trace that goes too far leaves the picture. Held at the edge, it would look saturated.
 * @param {Pen} pen @param {Columns[]} streams @param {Edges} edges
 * @param {Columns} [uncleaned] the first stream as it was recorded, which is then drawn instead
 */
function drawTraces(pen, streams, edges, uncleaned) {
  pen.lineWidth = 1;
  pen.lineJoin = "round";
  layout.rows.forEach(({ channel, y, scale, isMain }, at) => {
    if (uncleaned && channel.stream > 0) return;
    const columns = uncleaned ?? streams[channel.stream];
    const draw = perPixel(columns.rate) >= DENSE ? drawBars : drawLine;
    const isCentred = state.facts.streams[channel.stream].isHighPassed && channel.unit === "µV";
    const level = isCentred ? 0 : sizeOf(columns, channel.place).level;
    const reach =
      layout.rowHeight * (channel.bad ? REACH.bad : isWide() ? REACH.wide : REACH.usual);
    /** @param {number} value */
    const yOf = (value) => y - clamp(((value - level) / scale) * layout.rowHeight, -1e4, 1e4);
    const ink = isMain ? ["ink", "second"][at % 2] : "other";
    pen.fillStyle = pen.strokeStyle = colour(uncleaned ? "recorded" : channel.bad ? "gap" : ink);
    const own = { ...edges, top: Math.floor(y - reach), bottom: Math.ceil(y + reach) };
    within(pen, own, () => draw(pen, columns, channel.place, yOf));
  });
}

/** @param {Pen} pen @param {Edges} edges */
function drawAxis(pen, { right, bottom }) {
  const step = timeStep((page.length * 90) / plotWidth());
  const decimals = decimalsFor(step);
  const end = page.start + page.length;
  for (let tick = Math.ceil(page.start / step - 1e-6); tick * step <= end; tick++) {
    const time = tick * step;
    const x = Math.round(xOf(time));
    pen.fillStyle = colour("grid");
    pen.fillRect(x, TOP, 1, bottom - TOP + 4);
    if (x > right - 18) continue;
    write(pen, elapsed(time, decimals, end > 3600), x, bottom + 13, "center", "ink");
    write(pen, clockText(state.facts, time, decimals), x, bottom + 27, "center");
  }
  write(pen, "From start", 8, bottom + 13);
  if (state.facts.clock.length) write(pen, "Clock", 8, bottom + 27);
  if (page.anchor !== null && isOnPage(page.anchor)) {
    const x = xOf(page.anchor);
    pen.fillStyle = colour("accent");
    pen.fill(new Path2D(`M${x},${bottom} l5,6 h-10 z`));
  }
}

/** @param {Pen} pen @param {Edges} edges */
function drawGaps(pen, { left, right, bottom }) {
  const { gaps } = state.facts;
  const lost = gaps.slice(
    firstPast(gaps, ([, end]) => end > page.start),
    firstPast(gaps, ([start]) => start > page.start + page.length),
  );
  // Gaps that are far narrower than a pixel would grey the whole page.
  const wide = lost.filter(([start, end]) => xOf(end) - xOf(start) > 0.3);
  stripes(pen, wide, xOf, [TOP, bottom], "gap", 0.25);
  stripes(pen, lost, xOf, [bottom - 4, bottom], "gap");
  for (const gap of wide) {
    const [from, to] = gap.map((time) => clamp(xOf(time), left, right));
    if (to - from > 70) write(pen, "no samples", (from + to) / 2, (TOP + bottom) / 2, "center");
  }
}

/** It stands beside a row that has its scale. @param {Pen} pen @param {Edges} edges */
function drawScaleBar(pen, { right }) {
  const row = layout.rows.findLast(({ isMain }) => isMain);
  if (!row) return;
  const size = Math.min(row.scale, roundUp((row.scale * 50) / layout.rowHeight));
  const length = (size / row.scale) * layout.rowHeight;
  const text = `${figure(size)} ${row.channel.unit}`;
  const width = pen.measureText(text).width + 8;
  pen.fillStyle = colour("paper");
  pen.fillRect(right - width + 4, row.y - 7, width, 14);
  write(pen, text, right + 1, row.y, "right", "accent");
  pen.fillRect(right + 6, row.y - length / 2, 2, length);
}

/** A stream's columns on the page. @param {Stream} own @param {number} stream */
function spanOf({ rate }, stream) {
  const step = perPixel(rate) < DENSE ? 1 : 2 ** Math.floor(Math.log2(perPixel(rate)));
  const first = Math.floor((page.start * rate) / step);
  return { stream, step, first, end: Math.ceil(((page.start + page.length) * rate) / step) + 1 };
}

export function drawPage() {
  const edges = measure();
  const wanted = state.facts.streams.filter((own) => page.showsRecorded || !own.isUncleaned);
  const streams = columnsOf(wanted.map(spanOf));
  const uncleaned = streams.find((_, at) => wanted[at].isUncleaned);
  canvas.ariaBusy = String(!streams.every((columns) => columns.isFinal));
  const isPresent = streams.every((columns) => columns.isPresent);
  waitingSince = isPresent ? 0 : waitingSince || performance.now();
  if (waitingSince && performance.now() - waitingSince < PATIENCE) {
    setTimeout(redraw, PATIENCE);
    return;
  }
  const { pen, height } = begin(canvas);
  drawn.streams = streams;
  layOut(streams, height);
  drawAxis(pen, edges);
  within(pen, edges, () => {
    drawGaps(pen, edges);
    if (uncleaned) drawTraces(pen, streams, edges, uncleaned);
    drawMarkers(pen, edges.bottom);
    drawArtefacts(pen);
    drawWaves(pen);
    drawTraces(pen, streams, edges);
    drawFlags(pen, edges.bottom);
  });
  drawScaleBar(pen, edges);
  Object.assign(canvas.dataset, { start: page.start, length: page.length });
  announce("drawn");
}
