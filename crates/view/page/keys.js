// The keyboard's shortcuts.

import { toggleChannels } from "./channels.js";
import { any, focusTraces } from "./dom.js";
import { step } from "./editing.js";
import { makeCurrent, stepMarker } from "./markers.js";
import { turnRows } from "./rows.js";
import { fitAnew, rescale } from "./scales.js";
import {
  enter,
  markAsBad,
  nudge,
  removeMarker,
  select,
  selectMoment,
  selectStretch,
} from "./selection.js";
import { isStaging, setStage, toggleStaging, turnEpoch } from "./staging.js";
import { page, scrollTo, state, toggleFollowing, zoomTo } from "./state.js";
import { toggleWaves } from "./waves.js";

/** @param {number} pages */
const scroll = (pages) => scrollTo(page.start + pages * page.length);

/** @param {1 | -1} way */
const turnPage = (way) => (isStaging() ? turnEpoch(way) : scroll(way));

/** A key that is held down would stage epochs that nobody has seen. @param {string | null} stage */
const staging = (stage) => (/** @type {KeyboardEvent} */ event) => {
  if (!event.repeat) setStage(stage);
};

/** @param {1 | -1} way @param {KeyboardEvent} event */
function sideways(way, { shiftKey }) {
  if (state.selection && !state.selection.marker) nudge(way, shiftKey);
  else if (shiftKey || isStaging()) turnPage(way);
  else scroll(0.2 * way);
}

/** @param {1 | -1} way */
function toMarker(way) {
  select(null);
  stepMarker(way);
}

/** @type {Record<string, (event: KeyboardEvent) => void>} */
const KEYS = {
  arrowright: (event) => sideways(1, event),
  arrowleft: (event) => sideways(-1, event),
  pagedown: () => turnPage(1),
  pageup: () => turnPage(-1),
  home: () => scrollTo(0),
  end: () => scrollTo(Infinity),
  "+": () => zoomTo(page.length / 2),
  "=": () => zoomTo(page.length / 2),
  "-": () => zoomTo(page.length * 2),
  0: () => zoomTo(Infinity),
  arrowup: () => rescale(-1),
  arrowdown: () => rescale(1),
  a: fitAnew,
  n: () => toMarker(1),
  p: () => toMarker(-1),
  g: () => any("time").focus(),
  c: toggleChannels,
  f: toggleFollowing,
  i: () => any("invert").click(),
  s: selectStretch,
  m: selectMoment,
  b: markAsBad,
  h: toggleStaging,
  w: staging("W"),
  1: staging("N1"),
  2: staging("N2"),
  3: staging("N3"),
  r: staging("REM"),
  x: staging(null),
  d: toggleWaves,
  enter,
  delete: removeMarker,
  "[": () => turnRows(-1),
  "]": () => turnRows(1),
  "?": () => any("help").togglePopover(),
};

/** Whether the element that has the focus has its own use for a key. @param {EventTarget | null} target @param {string} key */
function takes(target, key) {
  if (!(target instanceof HTMLElement) || !target.checkVisibility()) return false;
  if (target.matches("select, input:not([type=checkbox])")) return true;
  // A card that is longer than the window has to be scrolled.
  if (target.closest("[popover]") && /^(arrow(up|down)|page|home|end)/.test(key)) return true;
  return key === "enter" && target.matches("button, input");
}

/** Each press leaves one thing: a popover, which closes by itself, the selection, a control or the current marker. @param {EventTarget | null} target */
function escape(target) {
  if (document.querySelector(":popover-open")) return;
  const isInToolbar = target instanceof HTMLElement && target.closest("header, nav");
  if (!isInToolbar && !state.selection) makeCurrent(null);
  if (!isInToolbar) select(null);
  focusTraces();
}

addEventListener("keydown", (event) => {
  const { target } = event;
  const key = event.key.toLowerCase();
  // AltGr, which some keyboards need for brackets, comes as Ctrl and Alt.
  const isCommand = (event.ctrlKey && !event.altKey) || event.metaKey;
  const isInText = target instanceof HTMLInputElement && takes(target, "z");
  if (event.defaultPrevented) return;
  if (key === "escape") {
    escape(target);
  } else if (isCommand) {
    if (isInText || (key !== "z" && key !== "y")) return;
    event.preventDefault();
    step(key === "y" || event.shiftKey ? "redo" : "undo");
  } else if (
    Object.hasOwn(KEYS, key) &&
    !takes(target, key) &&
    !(event.altKey && key.startsWith("arrow"))
  ) {
    event.preventDefault();
    KEYS[key](event);
  }
});
