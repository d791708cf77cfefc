// A selected stretch: its spectrum, and making it a marker or a bad stretch.

/** @import {Spectra} from "./api.js" */
import { askSpectra } from "./api.js";
import { MARGINS, any, begin, colour, element, write } from "./canvas.js";
import { duration, elapsed, figure, quantile, roundUp } from "./format.js";
import { changes, edit, redraw, show, state } from "./state.js";
import { drawn, plotWidth, xOf } from "./traces.js";

const card = element("selection", HTMLFormElement);
const canvas = element("spectrum", HTMLCanvasElement);
const text = element("text", HTMLInputElement);

/** The channel that the drag began on stands out from the others. @param {Spectra} spectra @param {string} label */
function drawSpectra({ binHz, labels, densities }, label) {
  const { pen, width, height } = begin(canvas);
  const shown = labels.map((_, at) => at).filter((at) => drawn.rows.some((it) => it.channel.label === labels[at] && !it.channel.bad) || labels[at] === label);
  const levels = shown.flatMap((at) => densities[at].slice(1).map(Math.log10));
  const high = Math.ceil(quantile(levels, 1));
  const low = Math.min(high - 1, Math.max(high - 6, Math.floor(quantile(levels, 0.05))));
  const [left, bottom, topHz] = [40, height - 18, binHz * (densities[0].length - 1)];
  /** @param {number} hz */
  const x = (hz) => left + (hz / topHz) * (width - left - 12);
  /** @param {number} level */
  const y = (level) => bottom - ((Math.max(level, low) - low) / (high - low)) * (bottom - 6);
  for (let level = low; level <= high; level++) {
    write(pen, Math.abs(level) > 4 ? `1e${level}` : figure(10 ** level), left - 5, y(level), "right");
    pen.fillStyle = colour("grid");
    pen.fillRect(left, Math.round(y(level)), x(topHz) - left, 1);
  }
  for (let hz = 0; hz <= topHz; hz += roundUp(topHz / 10)) write(pen, figure(hz), x(hz), bottom + 11, "center");
  for (const at of shown.toSorted((a, b) => Number(labels[a] === label) - Number(labels[b] === label))) {
    const isOwn = labels[at] === label;
    Object.assign(pen, { strokeStyle: colour(isOwn ? "accent" : "gap"), lineWidth: isOwn ? 2 : 1, globalAlpha: isOwn ? 1 : 0.4 });
    pen.beginPath();
    densities[at].forEach((density, bin) => bin && pen.lineTo(x(bin * binHz), y(Math.log10(density))));
    pen.stroke();
  }
}

/** @param {NonNullable<typeof state.selection>} selection */
async function showSpectra(selection) {
  const { start, end, label } = selection;
  const spectra = await askSpectra(state.view, [start, end]).catch(() => null);
  if (selection !== state.selection) return;
  canvas.hidden = !spectra?.seconds;
  if (!spectra?.seconds) {
    any("spectrum-note").textContent = end > start ? "It is too short for a spectrum, or too much of it was lost." : "";
    return;
  }
  drawSpectra(spectra, label);
  const own = spectra.densities[spectra.labels.indexOf(label)] ?? [];
  const first = Math.ceil(2 / spectra.binHz);
  const peak = own.indexOf(Math.max(...own.slice(first)), first) * spectra.binHz;
  const sampled = spectra.seconds < 0.9 * (end - start) ? `, from ${duration(spectra.seconds)} of it` : "";
  any("spectrum-note").textContent = `µV²/Hz by Hz${sampled}.${peak > 0 ? ` From 2 Hz up, ${label} is strongest at ${figure(peak)} Hz.` : ""}`;
}

/** Shows the card of a selection, or takes it away. @param {typeof state.selection} selection */
export function select(selection) {
  state.selection = selection;
  card.hidden = !selection;
  redraw();
  if (!selection) return;
  const { start, end, marker } = selection;
  const place = end > start ? `${elapsed(start, 2)} to ${elapsed(end, 2)} (${duration(end - start)})` : elapsed(start, 3);
  any("selected").textContent = marker ? `${marker.text}: ${place}` : place;
  any("remove").hidden = !marker;
  any("add-bad").hidden = any("zoom-in").hidden = end === start;
  const isOnLeft = xOf((start + end) / 2) > MARGINS.left + plotWidth() / 2;
  Object.assign(card.style, { left: isOnLeft ? `${MARGINS.left + 12}px` : "", right: isOnLeft ? "" : "28px" });
  text.value = "";
  if (end === start) text.focus();
  void showSpectra(selection);
}

/** @param {boolean} bad */
export function annotate(bad) {
  if (!state.selection) return;
  const { start, end } = state.selection;
  const change = { kind: "add", part: state.view.part, time: start, duration: end - start, text: text.value.trim(), bad };
  if (bad ? end > start : change.text) void edit(change, () => select(null));
  else text.focus();
}

export function removeMarker() {
  const marker = state.selection?.marker;
  if (marker) void edit({ kind: "remove", part: state.view.part, time: marker.time, text: marker.text }, () => select(null));
}

changes.addEventListener("page", () => {
  const { selection } = state;
  const [left, right] = selection ? [Math.max(xOf(selection.start), MARGINS.left), Math.min(xOf(selection.end), MARGINS.left + plotWidth())] : [1, 0];
  any("band").hidden = right < left;
  Object.assign(any("band").style, { left: `${left}px`, width: `${right - left}px` });
});
changes.addEventListener("facts", () => {
  if (state.selection && !card.hidden) void showSpectra(state.selection);
});
card.addEventListener("submit", (event) => {
  event.preventDefault();
  annotate(false);
});
any("add-bad").addEventListener("click", () => annotate(true));
any("remove").addEventListener("click", removeMarker);
any("close").addEventListener("click", () => select(null));
any("zoom-in").addEventListener("click", () => {
  if (state.selection) show(state.selection.start, state.selection.end - state.selection.start);
  select(null);
});
