// The spectrum of a selected stretch.

/** @import {Spectra} from "./api.js" */
/** @import {Selection} from "./state.js" */
import { askSpectra } from "./api.js";
import { begin, colour, write } from "./canvas.js";
import { any, element, setText } from "./dom.js";
import { brief, duration, figure } from "./format.js";
import { clamp, quantile, roundUp } from "./numbers.js";
import { layout } from "./rows.js";
import { page, state } from "./state.js";

const LEFT = 40;
const MOST_DECADES = 6;
/** Below this, drift would always be the peak. */
const LOWEST_PEAK_HZ = 2;
/** A slower stream has fewer than four samples in a window. */
const LOWEST_RATE = 2;

const canvas = element("spectrum", HTMLCanvasElement);
/** The question that is answered or under way. */
let asked = { question: "", answer: Promise.resolve(/** @type {Spectra | null} */ (null)) };
let turn = 0;

/** One channel stands out from the others. @param {Spectra} spectra @param {string} label */
function draw({ binHz, labels, densities }, label) {
  const { pen, width, height } = begin(canvas);
  const good = layout.rows
    .filter(({ channel }) => !channel.bad)
    .map(({ channel }) => channel.label);
  const others = good.filter((other) => other !== label);
  const shown = [...others, label].map((own) => labels.indexOf(own)).filter((at) => at >= 0);
  const levels = shown.flatMap((at) => densities[at].slice(1).map(Math.log10));
  const high = Math.ceil(quantile(levels, 1));
  const low = clamp(Math.floor(quantile(levels, 0.05)), high - MOST_DECADES, high - 1);
  const bottom = height - 18;
  const topHz = binHz * (densities[0].length - 1);
  /** @param {number} hz */
  const x = (hz) => LEFT + (hz / topHz) * (width - LEFT - 12);
  /** @param {number} level */
  const y = (level) => bottom - ((Math.max(level, low) - low) / (high - low)) * (bottom - 6);
  for (let level = low; level <= high; level++) {
    write(
      pen,
      Math.abs(level) > 4 ? `1e${level}` : figure(10 ** level),
      LEFT - 5,
      y(level),
      "right",
    );
    pen.fillStyle = colour("grid");
    pen.fillRect(LEFT, Math.round(y(level)), x(topHz) - LEFT, 1);
  }
  for (let hz = 0; hz <= topHz; hz += roundUp(topHz / 10)) {
    write(pen, figure(hz), x(hz), bottom + 11, "center");
  }
  for (const at of shown) {
    const isOwn = labels[at] === label;
    pen.strokeStyle = colour(isOwn ? "accent" : "gap");
    pen.lineWidth = isOwn ? 2 : 1;
    pen.globalAlpha = isOwn ? 1 : 0.4;
    pen.beginPath();
    densities[at]
      .slice(1)
      .forEach((density, bin) => pen.lineTo(x((bin + 1) * binHz), y(Math.log10(density))));
    pen.stroke();
  }
}

/** @param {Spectra} spectra @param {Selection} selection */
function noteOn(spectra, { start, end, label }) {
  const own = spectra.densities[spectra.labels.indexOf(label)] ?? [];
  const first = Math.ceil(LOWEST_PEAK_HZ / spectra.binHz);
  const peak = own.indexOf(Math.max(...own.slice(first)), first) * spectra.binHz;
  const sampled =
    spectra.seconds < 0.9 * (end - start) ? `, from ${duration(spectra.seconds)} of it` : "";
  const strongest =
    peak > 0
      ? ` From ${LOWEST_PEAK_HZ} Hz up, ${brief(label)} is strongest at ${figure(peak)} Hz.`
      : "";
  return `µV²/Hz by Hz${sampled}.${strongest}`;
}

/** @param {Selection} selection */
export async function showSpectrum(selection) {
  const { start, end, label } = selection;
  const own = ++turn;
  any("of-stretch").hidden = end <= start;
  if (end <= start) return;
  const stream = state.facts.channels.find((channel) => channel.label === label)?.stream ?? 0;
  const question = JSON.stringify([page.view, stream, start, end]);
  if (question !== asked.question) {
    begin(canvas);
    setText(any("spectrum-note"), "Working out the spectrum…");
    // While a key is held down, only the last stretch is asked for.
    await asked.answer;
    if (own !== turn) return;
    asked = { question, answer: askSpectra(page.view, stream, [start, end]).catch(() => null) };
  }
  const spectra = await asked.answer;
  if (own !== turn) return;
  canvas.hidden = !spectra?.seconds;
  if (spectra?.seconds) draw(spectra, label);
  const lacking =
    state.facts.streams[stream]?.rate < LOWEST_RATE
      ? `${brief(label)} has too few samples a second for a spectrum.`
      : "It is too short for a spectrum, or too much of it was lost.";
  setText(any("spectrum-note"), spectra?.seconds ? noteOn(spectra, selection) : lacking);
}
