// The whole recording: its spectrogram, sleep stages, markers and gaps, and where the page lies.

/** @import {Pen} from "./canvas.js" */
import { askOverview } from "./api.js";
import { ARTEFACTS_HEIGHT, drawArtefactLanes } from "./artefacts.js";
import { MARGINS, begin, colour, stripes, write } from "./canvas.js";
import { element } from "./dom.js";
import { clockText, elapsed } from "./format.js";
import { complain } from "./notices.js";
import { clamp, quantile, timeStep } from "./numbers.js";
import { plotWidth } from "./plot.js";
import { HYPNOGRAM_HEIGHT, drawHypnogram, hypnogramOf } from "./stages.js";
import { jumpTo, on, page, redraw, state } from "./state.js";

/** Of half a hertz each. */
const ROWS = 80;
/** Points along viridis, whose lightness rises steadily. */
const RAMP = [
  [68, 1, 84],
  [59, 82, 139],
  [33, 145, 140],
  [94, 201, 98],
  [253, 231, 37],
];
const TOP = 6;
/** From this step on, the axis tells the time of day. */
const CLOCK_STEP = 300;

const canvas = element("overview", HTMLCanvasElement);
const picture = document.createElement("canvas");
let hypnogram = hypnogramOf({ markers: [], stages: [] });
let asked = 0;

/** @param {number} time */
const xOf = (time) =>
  MARGINS.left + ((time - state.facts.start) / (state.facts.end - state.facts.start)) * plotWidth();

/** @param {Float32Array} levels */
function paint(levels) {
  const columns = levels.length / ROWS;
  const some = Array.from(levels.filter((_, at) => at % ROWS > 1 && at % 7 === 0));
  const low = quantile(some, 0.02);
  const high = quantile(some, 0.99);
  const image = new ImageData(Math.max(1, columns), ROWS);
  levels.forEach((level, at) => {
    if (Number.isNaN(level)) return;
    const along = clamp((level - low) / (high - low) || 0, 0, 0.999) * (RAMP.length - 1);
    const [from, to] = RAMP.slice(Math.floor(along));
    const pixel = (ROWS - 1 - (at % ROWS)) * columns + Math.floor(at / ROWS);
    const mixed = from.map((value, part) => value + (to[part] - value) * (along % 1));
    image.data.set([...mixed, 255], 4 * pixel);
  });
  Object.assign(picture, { width: image.width, height: ROWS });
  picture.getContext("2d")?.putImageData(image, 0, 0);
}

async function fetchSpectrogram() {
  const own = ++asked;
  for (let pause = 50; own === asked; pause = Math.min(2 * pause, 400)) {
    const { part } = page.view;
    const { values, isFinal } = await askOverview(part);
    if (part !== page.view.part) return;
    paint(values);
    canvas.ariaBusy = String(!isFinal);
    redraw();
    if (isFinal) return;
    await new Promise((done) => setTimeout(done, pause));
  }
}

/** @param {Pen} pen @param {number} bottom */
function drawSpectrogram(pen, bottom) {
  const { start, end, overviewStep } = state.facts;
  const height = bottom - TOP;
  pen.fillStyle = colour("grid");
  pen.fillRect(MARGINS.left, TOP, plotWidth(), height);
  const columns = (end - start) / overviewStep;
  pen.drawImage(
    picture,
    start / overviewStep,
    0,
    columns,
    ROWS,
    MARGINS.left,
    TOP,
    plotWidth(),
    height,
  );
  for (const hz of height > 50 ? [10, 20, 30] : [10, 30]) {
    write(pen, `${hz} Hz`, MARGINS.left - 8, bottom - (hz / (ROWS / 2)) * height, "right");
  }
}

/** @param {Pen} pen @param {number} bottom */
function drawMarkersAndGaps(pen, bottom) {
  const markers = state.facts.markers.filter((marker) => !hypnogram.has(marker));
  /** @param {boolean} bad @returns {[number, number][]} */
  const spans = (bad) =>
    markers
      .filter((marker) => marker.bad === bad)
      .map(({ time, duration }) => [time, bad ? time + duration : time]);
  stripes(pen, spans(false), xOf, [bottom - 12, bottom - 5], "marker");
  stripes(pen, spans(true), xOf, [bottom - 12, bottom - 5], "bad");
  stripes(pen, state.facts.gaps, xOf, [bottom - 4, bottom], "gap");
  write(pen, "Markers, gaps", MARGINS.left - 8, bottom - 7, "right");
}

/** Times of day have their seconds, so that they cannot be taken for minutes. @param {Pen} pen @param {number} y */
function drawAxis(pen, y) {
  const { facts } = state;
  const step = timeStep(((facts.end - facts.start) * 90) / plotWidth());
  const isByClock = step >= CLOCK_STEP && facts.clock.length > 0;
  write(pen, isByClock ? "Clock" : "From start", 8, y);
  const [time, reading] = isByClock ? facts.clock[0] : [facts.start, facts.start];
  const pace = isByClock ? facts.pace : 1;
  for (let tick = Math.ceil(reading / step) * step; ; tick += step) {
    const at = time + (tick - reading) / pace;
    if (xOf(at) > xOf(facts.end) - 14) break;
    const byClock = `${clockText(facts, at + 30).slice(0, 5)}:00`;
    write(
      pen,
      isByClock ? byClock : elapsed(at, step < 1 ? 1 : 0, facts.end > 3600),
      xOf(at),
      y,
      "center",
    );
  }
}

export function drawOverview() {
  const { pen, height } = begin(canvas);
  const axis = height - 17;
  const hasStages = hypnogram.stages.length > 0;
  const bottom = axis - 14 - ARTEFACTS_HEIGHT - (hasStages ? HYPNOGRAM_HEIGHT : 0);
  drawSpectrogram(pen, bottom);
  if (hasStages) drawHypnogram(pen, hypnogram, xOf, bottom);
  drawArtefactLanes(pen, xOf, axis - 14 - ARTEFACTS_HEIGHT);
  drawMarkersAndGaps(pen, axis);
  drawAxis(pen, axis + 9);
  const left = xOf(page.start);
  const right = xOf(Math.min(state.facts.end, page.start + page.length));
  for (const [name, width] of /** @type {const} */ ([
    ["paper", 4],
    ["accent", 2],
  ])) {
    pen.strokeStyle = colour(name);
    pen.lineWidth = width;
    pen.strokeRect(left, TOP - 3, Math.max(2, right - left), axis - TOP + 4);
  }
}

/** @param {PointerEvent} event */
function goTo(event) {
  const { start, end } = state.facts;
  jumpTo(start + clamp((event.offsetX - MARGINS.left) / plotWidth(), 0, 1) * (end - start), 0.5);
}

on("facts", () => {
  hypnogram = hypnogramOf(state.facts);
  canvas.style.setProperty("--stages", `${hypnogram.stages.length ? HYPNOGRAM_HEIGHT : 0}px`);
  fetchSpectrogram().catch(complain);
});
canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  goTo(event);
});
canvas.addEventListener("pointermove", (event) => {
  if (canvas.hasPointerCapture(event.pointerId)) goTo(event);
});
