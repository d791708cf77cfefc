// The card in which channels are chosen, renamed and marked.
//
// Its controls are made once and then only brought up to date, so that no click is lost and nothing
// that is being typed is touched.

import { any, element, make, setText } from "./dom.js";
import { edit, isSaving } from "./editing.js";
import { brief } from "./format.js";
import { clamp } from "./numbers.js";
import { announce, on, page, redraw, state } from "./state.js";
import { isWaiting, look, withRecipe } from "./sync.js";

/** @typedef {{row: HTMLTableRowElement, update: () => void}} Line */

const TYPES = new Map([
  ["eeg", "EEG"],
  ["ecg", "ECG"],
  ["emg", "EMG"],
  ["eog", "EOG"],
  ["misc", "Other"],
]);

const card = any("channels");
const showAll = element("show-all", HTMLInputElement);
/** @type {Line[]} */
let lines = [];

const electrodeLabels = () => state.facts.electrodes.map(({ label }) => label);
const channelLabels = () => state.facts.channels.map(({ label }) => label);
const hasMontage = () => Boolean(page.view.recipe.montage?.length);

/** The labels of all that could be shown and is not. A montage decides what could be. */
function notShown() {
  const channels = channelLabels();
  const all = hasMontage() ? channels : electrodeLabels();
  return all.filter((label) => page.hidden.includes(label) || !channels.includes(label));
}

/** @param {string[]} labels @param {boolean} isShown */
function setShown(labels, isShown) {
  const others = page.hidden.filter((label) => !labels.includes(label));
  page.hidden = isShown ? others : [...others, ...labels];
  // The command line may have left some out.
  const missing = labels.filter((label) => isShown && !channelLabels().includes(label));
  if (missing.length) {
    void look((view) => withRecipe({ channels: [...view.recipe.channels, ...missing] })(view));
  }
  announce("controls");
  redraw();
}

/** @param {() => string} labelOf */
function makeSwitch(labelOf) {
  const box = make("input", { type: "checkbox" });
  box.addEventListener("change", () => setShown([labelOf()], box.checked));
  const update = () => {
    box.ariaLabel = `Show ${labelOf()}`;
    box.disabled = hasMontage() && !channelLabels().includes(labelOf());
    if (!isWaiting()) box.checked = !box.disabled && !notShown().includes(labelOf());
  };
  return { box, update };
}

/** Enter or leaving it saves a label, and Escape puts back the old one. @param {number} channel */
function makeLabelField(channel) {
  const field = make("input", { size: 14 });
  const saved = () => state.facts.electrodes[channel].label;
  let isTyped = false;
  function save() {
    const label = field.value.trim();
    if (isTyped && label && label !== saved()) {
      void edit({ kind: "label", channel, label }, `renaming ${brief(saved())} to ${brief(label)}`);
    }
    isTyped = false;
    update();
  }
  function update() {
    field.ariaLabel = `Label of ${saved()}`;
    if (!isTyped && !isSaving() && field.value !== saved()) field.value = saved();
  }
  field.addEventListener("input", () => (isTyped = true));
  field.addEventListener("blur", () => {
    // It is still the active one when the user only looks at another tab.
    if (document.activeElement !== field) save();
  });
  field.addEventListener("keydown", (event) => {
    if (event.key === "Enter") save();
    if (event.key !== "Escape" || !isTyped) return;
    // The card stays open.
    event.preventDefault();
    isTyped = false;
    field.value = saved();
  });
  field.value = saved();
  return { field, update };
}

/** @param {number} channel @returns {Line} */
function lineOfElectrode(channel) {
  const electrode = () => state.facts.electrodes[channel];
  const shown = makeSwitch(() => electrode().label);
  const name = makeLabelField(channel);
  const kind = make("select", {}, ...[...TYPES].map(([value, text]) => new Option(text, value)));
  const isBad = make("input", { type: "checkbox", checked: electrode().bad });
  kind.value = electrode().type;
  kind.addEventListener("change", () => {
    const words = `making ${brief(electrode().label)} of the type ${TYPES.get(kind.value)}`;
    void edit({ kind: "type", channel, type: kind.value }, words);
  });
  isBad.addEventListener("change", () => {
    const words = `marking ${brief(electrode().label)} as ${isBad.checked ? "bad" : "good"}`;
    void edit({ kind: "bad", channel, bad: isBad.checked }, words);
  });
  function update() {
    const { label, type, bad } = electrode();
    shown.update();
    name.update();
    kind.ariaLabel = `Type of ${label}`;
    isBad.ariaLabel = `${label} is bad`;
    if (isSaving()) return;
    if (kind.value !== type) kind.value = type;
    isBad.checked = bad;
  }
  const cells = [shown.box, name.field, kind, isBad].map((control) => make("td", {}, control));
  return { row: make("tr", {}, ...cells), update };
}

/** @param {number} index its place among the channels @returns {Line} */
function lineOfDerivation(index) {
  const labelOf = () => state.facts.channels[index]?.label ?? "";
  const shown = makeSwitch(labelOf);
  const name = make("td", { colSpan: 3 });
  function update() {
    shown.update();
    setText(name, brief(labelOf()));
  }
  return { row: make("tr", {}, make("td", {}, shown.box), name), update };
}

/** The electrodes that a channel is made of, or all if its label does not tell. @param {string} label */
function electrodesOf(label) {
  const labels = electrodeLabels();
  if (labels.includes(label)) return [labels.indexOf(label)];
  const pairs = labels.map((own, first) => [
    first,
    labels.findIndex((other) => label === `${own}-${other}`),
  ]);
  return pairs.find(([, second]) => second >= 0) ?? labels.map((_, at) => at);
}

function update() {
  const { unread } = state.facts;
  const hidden = notShown();
  const number = hidden.length + unread.length;
  setText(any("show-channels"), number ? `Channels (${number} hidden)` : "Channels");
  setText(any("unread"), unread.length ? `Not read as signals: ${unread.join(", ")}.` : "");
  if (!isWaiting()) showAll.checked = !hidden.length;
  for (const line of lines) line.update();
}

/** Opens the card beside a button, for one channel or else for all. @param {HTMLElement} button */
export function openChannels(button, label = "") {
  const derivations = channelLabels().flatMap((own, index) =>
    electrodeLabels().includes(own) || (label && own !== label) ? [] : [index],
  );
  lines = [...derivations.map(lineOfDerivation), ...electrodesOf(label).map(lineOfElectrode)];
  any("electrodes").replaceChildren(...lines.map((line) => line.row));
  update();
  card.togglePopover(true);
  const { right, top, bottom } = button.getBoundingClientRect();
  const left = label ? right + 6 : right - card.offsetWidth;
  card.style.left = `${clamp(left, 8, innerWidth - card.offsetWidth - 8)}px`;
  card.style.top = `${clamp(label ? top - 36 : bottom + 4, 8, innerHeight - card.offsetHeight - 8)}px`;
  /** @type {HTMLElement | null} */ (card.querySelector("tbody input:enabled"))?.focus();
}

export function toggleChannels() {
  if (card.matches(":popover-open")) card.hidePopover();
  else openChannels(any("show-channels"));
}

on("facts", update);
on("controls", update);
showAll.addEventListener("change", () =>
  setShown(showAll.checked ? notShown() : channelLabels(), showAll.checked),
);
any("show-channels").addEventListener("click", toggleChannels);
