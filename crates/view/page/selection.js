// The card of a selected moment, stretch or marker, in which markers are added and changed.

/** @import {Marker} from "./api.js" */
/** @import {Selection} from "./state.js" */
import { MARGINS } from "./canvas.js";
import { any, element, focusTraces, setText } from "./dom.js";
import { edit } from "./editing.js";
import { brief, decimalsFor, duration, elapsed, parseSeconds, parseTime } from "./format.js";
import { currentMarker, describe, makeCurrent, placeOf } from "./markers.js";
import { menu, offer } from "./menus.js";
import { clamp, roundUp } from "./numbers.js";
import { plotWidth, xOf } from "./plot.js";
import { layout } from "./rows.js";
import { showSpectrum } from "./spectrum.js";
import { isOnPage, jumpTo, on, onSample, page, redraw, state, zoomTo } from "./state.js";

const card = element("selection", HTMLFormElement);
const text = element("text", HTMLInputElement);
const from = element("from", HTMLInputElement);
const lasting = element("lasting", HTMLInputElement);
/** The selection whose edit is being saved. @type {Selection | null} */
let sent = null;

/** @param {number} start @param {number} end @returns {Selection} */
export const stretch = (start, end, label = layout.rows.at(0)?.channel.label ?? "") => ({
  part: page.view.part,
  start: onSample(start),
  end: onSample(end),
  label,
});

/** @param {Selection} selection */
function showTimes({ start, end }) {
  const decimals = decimalsFor(1 / state.facts.recordedRate);
  from.value = elapsed(start, decimals);
  lasting.value = `${Number((end - start).toFixed(decimals))} s`;
  from.setCustomValidity("");
  lasting.setCustomValidity("");
}

/** @param {Selection} selection */
function showRest(selection) {
  const { start, end, marker, label } = selection;
  const place =
    end > start
      ? `${elapsed(start, 2)} to ${elapsed(end, 2)} (${duration(end - start)})`
      : elapsed(start, 3);
  setText(any("selected"), marker ? `${brief(marker.text)}: ${place}` : place);
  setText(any("add-marker"), marker ? "Save" : "Add marker");
  any("remove").hidden = !marker;
  any("add-bad").hidden = end === start || Boolean(marker?.bad);
  any("zoom-in").hidden = end === start;
  offer(
    "spectrum-of",
    layout.rows.map(({ channel }) => [channel.label, brief(channel.label)]),
    label,
  );
  redraw();
  void showSpectrum(selection);
}

/** It stands on the side of the page where the selection is not. @param {Selection} selection */
function placeCard({ start, end }) {
  card.classList.toggle("left", xOf((start + end) / 2) > MARGINS.left + plotWidth() / 2);
}

/** Shows the card of a selection, or takes it away. @param {Selection | null} selection */
export function select(selection) {
  if (!selection && card.contains(document.activeElement)) focusTraces();
  state.selection = selection;
  card.hidden = !selection;
  redraw();
  if (!selection) return;
  page.follows = false;
  text.value = selection.marker?.text ?? "";
  text.setCustomValidity("");
  showTimes(selection);
  showRest(selection);
  placeCard(selection);
  if (selection.end === selection.start && !selection.marker) text.focus();
  else card.focus();
}

/** @param {Marker} marker */
export function selectMarker(marker) {
  makeCurrent(marker);
  select({ ...stretch(0, 0), start: marker.time, end: marker.time + marker.duration, marker });
}

/** What the arrow keys move a selection by. */
const nudgeSeconds = () => Math.max(roundUp(page.length / 100), 1 / state.facts.recordedRate);

/** Where the keys begin a selection: at the place that was jumped to, or else in the middle. */
function here() {
  if (page.anchor !== null && isOnPage(page.anchor)) return page.anchor;
  return Math.round((page.start + page.length / 2) / nudgeSeconds()) * nudgeSeconds();
}

export const selectMoment = () => select(stretch(here(), here()));

export function selectStretch() {
  const length = 20 * nudgeSeconds();
  const start = Math.min(here(), state.facts.end - length);
  select(stretch(start, start + length));
}

/** Opens the current marker, or goes to the text of what is selected. */
export function enter() {
  const marker = currentMarker();
  if (!state.selection && marker) selectMarker(marker);
  if (state.selection) text.select();
}

/** Moves the selection, or only its end. @param {1 | -1} way @param {boolean} isEndOnly */
export function nudge(way, isEndOnly) {
  const { selection, facts } = state;
  if (!selection) return;
  const least =
    (isEndOnly ? selection.start : facts.start + selection.end - selection.start) - selection.end;
  const step = clamp(way * nudgeSeconds(), least, facts.end - selection.end);
  selection.end = onSample(selection.end + step);
  if (!isEndOnly) selection.start = onSample(selection.start + step);
  const leading = isEndOnly || way > 0 ? selection.end : selection.start;
  if (!isOnPage(leading)) jumpTo(leading, 0.5);
  showTimes(selection);
  showRest(selection);
  placeCard(selection);
}

/** Takes in the time or the length that is being typed. @param {HTMLInputElement} field */
function readTimes(field) {
  const { selection, facts } = state;
  if (!selection) return;
  const start = field === from ? parseTime(from.value, facts) : selection.start;
  const length = field === lasting ? parseSeconds(lasting.value) : selection.end - selection.start;
  if (Number.isNaN(start + length)) {
    field.setCustomValidity("Give a time such as 2.5, 90s or 1:30.");
  } else if (start > facts.end) {
    field.setCustomValidity(`The recording ends at ${elapsed(facts.end, 2)}.`);
  } else {
    field.setCustomValidity("");
    selection.start = onSample(start);
    // It is cut at the recording's end only when it is saved, since the time may be half typed.
    selection.end = selection.start + length;
    showRest(selection);
  }
}

/**
 * The card stays until the edit is saved, so that a refusal costs nothing that was typed.
 * @param {Selection} selection @param {{old?: Marker, new?: Marker}} markers @param {string} words
 */
async function save(selection, markers, words) {
  if (sent === selection) return;
  sent = selection;
  const isSaved = await edit({ kind: "marker", part: selection.part, ...markers }, words);
  sent = null;
  if (isSaved && state.selection === selection) select(null);
}

/** @param {Selection} selection @param {string} text @param {boolean} bad @returns {Marker} */
function markerOf({ start, end }, text, bad) {
  const last = state.facts.end - 1 / state.facts.recordedRate;
  return { time: Math.min(start, last), duration: end - start, text, bad };
}

function saveMarker() {
  const { selection } = state;
  if (!selection) return;
  const old = selection.marker;
  // The field cannot hold a text's line ends, which must not be lost when only its time changes.
  const isUntouched = text.value === old?.text.replace(/[\r\n]/g, "");
  const marker = markerOf(selection, isUntouched ? old.text : text.value.trim(), false);
  text.setCustomValidity(marker.text ? "" : "A marker needs a text.");
  if (!card.reportValidity()) return;
  if (!old) {
    void save(selection, { new: marker }, `adding ${describe(marker)}`);
  } else if (
    isUntouched &&
    selection.start === old.time &&
    selection.end === old.time + old.duration
  ) {
    select(null);
  } else {
    void save(selection, { old, new: marker }, `changing ${describe(old)} to ${describe(marker)}`);
  }
}

/** A marker that is selected stays, and gets a bad stretch of the same times. */
export function markAsBad() {
  const { selection } = state;
  if (!selection || selection.end === selection.start || selection.marker?.bad) return;
  text.setCustomValidity("");
  if (!card.reportValidity()) return;
  const reason = text.value === selection.marker?.text ? "" : text.value.trim();
  const times = `${elapsed(selection.start, 2)} to ${elapsed(selection.end, 2)}`;
  void save(selection, { new: markerOf(selection, reason, true) }, `marking ${times} as bad`);
}

/** Removes the selected marker, or else the current one. */
export function removeMarker() {
  const old = state.selection ? state.selection.marker : currentMarker();
  if (old) void save(state.selection ?? stretch(0, 0), { old }, `removing ${describe(old)}`);
}

on("drawn", () => {
  const { selection } = state;
  const left = Math.max(xOf(selection?.start ?? Infinity), MARGINS.left);
  const right = Math.min(xOf(selection?.end ?? -Infinity), MARGINS.left + plotWidth());
  any("band").hidden = right < left;
  if (right >= left)
    Object.assign(any("band").style, { left: `${left}px`, width: `${right - left}px` });
});
on("facts", () => {
  const { selection } = state;
  if (!selection) return;
  const isGone = selection.marker && placeOf(selection.marker) < 0;
  if (selection.part !== page.view.part || isGone) select(null);
  else if (!card.hidden) void showSpectrum(selection);
});
card.addEventListener("submit", (event) => {
  event.preventDefault();
  saveMarker();
});
text.addEventListener("input", () => text.setCustomValidity(""));
for (const field of [from, lasting]) field.addEventListener("input", () => readTimes(field));
menu("spectrum-of").addEventListener("change", () => {
  if (!state.selection) return;
  state.selection.label = menu("spectrum-of").value;
  showRest(state.selection);
});
any("add-bad").addEventListener("click", markAsBad);
any("remove").addEventListener("click", removeMarker);
any("close").addEventListener("click", () => select(null));
any("zoom-in").addEventListener("click", () => {
  if (!state.selection) return;
  const { start, end } = state.selection;
  zoomTo(end - start);
  jumpTo((start + end) / 2, 0.5);
  select(null);
});
