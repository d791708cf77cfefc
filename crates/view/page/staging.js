// Going through a night epoch by epoch, and giving each its stage.

import { any, focusTraces, make, setText } from "./dom.js";
import { edit } from "./editing.js";
import { remembered } from "./memory.js";
import { clamp } from "./numbers.js";
import { select } from "./selection.js";
import { on, page, redraw, scrollTo, state } from "./state.js";

const EPOCH = 30;
/** Each stage with its key. */
const CHOICES = /** @type {const} */ ([
  ["W", "W"],
  ["N1", "1"],
  ["N2", "2"],
  ["N3", "3"],
  ["REM", "R"],
  [null, "X"],
]);

/** `origin` is where an epoch begins. It stays while the stages that gave it are changed. */
const mode = remembered("staging", { isOn: false, origin: 0 });

export const isStaging = () => mode.isOn && page.length === EPOCH;

/** A last epoch counts if the page can have it in its middle. */
const epochCount = () => Math.max(1, Math.ceil((state.facts.end - mode.origin) / EPOCH - 0.5));

/** @param {number} time */
const epochAt = (time) => clamp(Math.floor((time - mode.origin) / EPOCH), 0, epochCount() - 1);

/** The one in the middle of the page, from 0. */
const shownEpoch = () => epochAt(page.start + page.length / 2);

/** @param {number} epoch */
const startOf = (epoch) => mode.origin + epoch * EPOCH;

/** @param {number} epoch */
function show(epoch) {
  page.length = EPOCH;
  scrollTo(startOf(clamp(epoch, 0, epochCount() - 1)));
}

/** @param {1 | -1} way */
export const turnEpoch = (way) => show(shownEpoch() + way);

/** The epochs are those of the stages that it has, or else count from its start. */
function begin() {
  const { start, stages, markers } = state.facts;
  const first = stages?.[0]?.start_s ?? markers.find((marker) => marker.isStage)?.time ?? start;
  mode.origin = first - Math.floor((first - start) / EPOCH + 1e-6) * EPOCH;
  mode.isOn = true;
  select(null);
  show(epochAt(page.start + Math.min(page.length, EPOCH) / 2));
}

export function toggleStaging() {
  if (!isStaging()) {
    begin();
    return;
  }
  mode.isOn = false;
  redraw();
}

/** Only an epoch that was seen gets a stage, so on any other page this just shows the epoch. @param {string | null} stage */
export function setStage(stage) {
  const start = page.start;
  const wasEpochLong = page.length === EPOCH;
  if (!isStaging()) {
    begin();
    if (!wasEpochLong || Math.abs(page.start - start) > 0.5) return;
  }
  const epoch = shownEpoch();
  /** @type {[number, number]} */
  const seconds = [startOf(epoch), startOf(epoch + 1)];
  const words = stage ? `staging epoch ${epoch + 1} as ${stage}` : `clearing epoch ${epoch + 1}`;
  void edit({ kind: "stage", part: page.view.part, seconds, stage }, words);
  show(epoch + 1);
}

const buttons = CHOICES.map(([stage, key]) => {
  const title = `${stage ? `Stage this epoch as ${stage}` : "Clear its stage"}, and go on (${key})`;
  const button = make("button", { title }, stage ?? "None");
  button.addEventListener("click", () => {
    setStage(stage);
    focusTraces();
  });
  return button;
});
any("stage-choices").append(...buttons);
any("staging").addEventListener("click", () => {
  toggleStaging();
  focusTraces();
});

on("drawn", () => {
  any("staging").ariaPressed = String(isStaging());
  any("stage-bar").hidden = !isStaging();
  if (!isStaging()) return;
  const epoch = shownEpoch();
  const middle = Math.min(startOf(epoch + 0.5), state.facts.end);
  const span = state.facts.stages?.find((own) => own.start_s < middle && middle <= own.end_s);
  const origin = span?.model ? `, model-labelled by ${span.model}` : "";
  const stage = span?.stage ?? null;
  setText(any("epoch"), `Epoch ${epoch + 1} of ${epochCount()}: ${stage ?? "no stage"}${origin}`);
  buttons.forEach((button, at) => (button.ariaPressed = String(CHOICES[at][0] === stage)));
});
