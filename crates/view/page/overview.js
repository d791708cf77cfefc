// The whole recording: its spectrogram, sleep stages, markers and gaps, and where the page lies.

/** @import {Marker} from "./api.js" */
import { askOverview } from "./api.js";
import { MARGINS, begin, colour, element, stripes, write } from "./canvas.js";
import { clockText, elapsed, quantile, timeStep } from "./format.js";
import { changes, complain, redraw, show, state } from "./state.js";

const ROWS = 80;
/** Points along viridis, whose lightness rises steadily. */
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
/** From the top down, with the usual spellings. */
const STAGES = [/^(w|wake|wach|awake)$/, /^(r|rem)$/, /^(n|s|nrem ?)?1$/, /^(n|s|nrem ?)?2$/, /^(n|s|nrem ?)?[34]$|^sws$/];

const canvas = element("overview", HTMLCanvasElement);
const picture = document.createElement("canvas");
/** @type {{marker: Marker, level: number}[]} */
let stages = [];
let asked = 0;

/** @param {Float32Array} levels */
function paint(levels) {
  const columns = levels.length / ROWS;
  const some = Array.from(levels.filter((_, at) => at % ROWS > 1 && at % 7 === 0));
  const [low, high] = [quantile(some, 0.02), quantile(some, 0.99)];
  const image = new ImageData(Math.max(1, columns), ROWS);
  levels.forEach((level, at) => {
    if (Number.isNaN(level)) return;
    const along = Math.max(0, Math.min(0.999, (level - low) / (high - low) || 0)) * (RAMP.length - 1);
    const [from, to] = [RAMP[Math.floor(along)], RAMP[Math.floor(along) + 1]];
    const pixel = (ROWS - 1 - (at % ROWS)) * columns + Math.floor(at / ROWS);
    image.data.set([...from.map((it, part) => it + (to[part] - it) * (along % 1)), 255], 4 * pixel);
  });
  Object.assign(picture, { width: image.width, height: ROWS });
  picture.getContext("2d")?.putImageData(image, 0, 0);
}

async function fetchSpectrogram() {
  const own = ++asked;
  for (let pause = 50; own === asked; pause = Math.min(2 * pause, 400)) {
    const { values, isFinal } = await askOverview(state.view.part);
    paint(values);
    canvas.ariaBusy = String(!isFinal);
    redraw();
    if (isFinal) return;
    await new Promise((done) => setTimeout(done, pause));
  }
}

function findStages() {
  const named = state.facts.markers.filter((it) => it.duration > 0).map((marker) => {
    const name = marker.text.toLowerCase().replace(/sleep|stage/g, "").replace(/^[\s_-]+/, "").trim();
    return { marker, name, level: STAGES.findIndex((it) => it.test(name)) };
  });
  // Bare numbers mean different stages to different scorers, so they are drawn in their order.
  const isCoded = named.some((it) => /^[0-5]$/.test(it.marker.text) && it.marker.duration >= 20);
  const coded = named.filter((it) => /^[0-5]$/.test(it.marker.text)).map((it) => ({ ...it, level: Number(it.name) * 0.8 }));
  stages = isCoded ? coded : named.filter((it) => it.level >= 0);
  canvas.dataset.stages = isCoded ? "0,,,,5" : "W,REM,N1,N2,N3";
  canvas.style.height = stages.length ? "156px" : "";
}

changes.addEventListener("facts", () => {
  findStages();
  fetchSpectrogram().catch(complain);
});

const plotWidth = () => canvas.clientWidth - MARGINS.left - MARGINS.right;
/** @param {number} time */
const xOf = (time) => MARGINS.left + ((time - state.facts.start) / (state.facts.end - state.facts.start)) * plotWidth();

/** @param {CanvasRenderingContext2D} pen @param {number} top */
function drawStages(pen, top) {
  /** @param {number} level */
  const y = (level) => Math.round(top + 6 + level * 9);
  pen.save();
  pen.font = pen.font.replace("11px", "9px");
  canvas.dataset.stages?.split(",").forEach((name, level) => write(pen, name, MARGINS.left - 8, y(level), "right"));
  pen.restore();
  pen.fillStyle = colour("ink");
  stages.forEach(({ marker, level }, at) => {
    const [left, before] = [Math.round(xOf(marker.time)), stages[at - 1]];
    pen.fillRect(left, y(level) - 1, Math.max(1, xOf(marker.time + marker.duration) - left), 2);
    const isJoined = before && marker.time - before.marker.time - before.marker.duration < 1;
    if (isJoined) pen.fillRect(left, y(level), 0.6, y(before.level) - y(level));
  });
}

export function drawOverview() {
  const [{ facts }, { pen, height }] = [state, begin(canvas)];
  const [top, bottom, axis] = [6, 78, height - 17];
  const columns = [facts.start, facts.end - facts.start].map((it) => it / facts.overviewStep);
  pen.fillStyle = colour("grid");
  pen.fillRect(MARGINS.left, top, plotWidth(), bottom - top);
  pen.drawImage(picture, columns[0], 0, columns[1], ROWS, MARGINS.left, top, plotWidth(), bottom - top);
  for (const hz of [10, 20, 30]) write(pen, `${hz} Hz`, MARGINS.left - 8, bottom - (hz / 40) * (bottom - top), "right");
  if (stages.length) drawStages(pen, bottom);
  const staged = new Set(stages.map((it) => it.marker));
  /** @param {boolean} bad @returns {[number, number][]} */
  const spans = (bad) => facts.markers.filter((it) => it.bad === bad && !staged.has(it)).map((it) => [it.time, it.time + (bad ? it.duration : 0)]);
  stripes(pen, spans(false), xOf, [axis - 12, axis - 5], "marker");
  stripes(pen, spans(true), xOf, [axis - 12, axis - 5], "bad");
  stripes(pen, facts.gaps, xOf, [axis - 4, axis], "gap");
  write(pen, "Markers, gaps", MARGINS.left - 8, axis - 6, "right");
  const step = timeStep(((facts.end - facts.start) * 90) / plotWidth());
  for (let time = Math.ceil(facts.start / step) * step; xOf(time) < xOf(facts.end) - 10; time += step) {
    write(pen, (step >= 300 && clockText(facts, time + 30).slice(0, 5)) || elapsed(time, step < 1 ? 1 : 0), xOf(time), axis + 9, "center");
  }
  const [left, right] = [xOf(state.start), xOf(Math.min(facts.end, state.start + state.length))];
  for (const [name, width] of /** @type {const} */ ([["paper", 4], ["accent", 2]])) {
    pen.strokeStyle = colour(name);
    pen.lineWidth = width;
    pen.strokeRect(left, top - 3, Math.max(2, right - left), axis - top + 4);
  }
}

/** @param {PointerEvent} event */
function goTo(event) {
  const { start, end } = state.facts;
  show(start + ((event.offsetX - MARGINS.left) / plotWidth()) * (end - start) - state.length / 2);
}

canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  goTo(event);
});
canvas.addEventListener("pointermove", (event) => {
  if (canvas.hasPointerCapture(event.pointerId)) goTo(event);
});
