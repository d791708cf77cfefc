// The channels' labels, and the card in which they are chosen, renamed and marked.

import { any, element, make } from "./canvas.js";
import { figure } from "./format.js";
import { changes, edit, redraw, state } from "./state.js";
import { drawn } from "./traces.js";

const TYPES = ["eeg", "ecg", "emg", "eog", "misc"];

const card = any("channels");
const showAll = element("show-all", HTMLInputElement);
/** The electrodes on the card. @type {number[]} */
let listed = [];
let listedAs = "";
let labelledAs = "";

/** Keeps the choice of channels, the reference and the montage on an electrode. @param {string} old @param {string} label */
function followRename(old, label) {
  const { recipe } = state.view;
  const pattern = new RegExp(`(?<=^|[-=,])${old.replace(/[^\w\s]/g, "\\$&")}(?=$|[-,])`, "gi");
  /** @param {string} text */
  const renamed = (text) => text.replace(pattern, () => label);
  const reference = recipe.reference && renamed(recipe.reference);
  state.view = { ...state.view, recipe: { ...recipe, reference, channels: recipe.channels.map(renamed), montage: recipe.montage?.map(renamed) } };
  if (state.hidden.delete(old)) state.hidden.add(label);
}

/** @param {number} channel */
function rowOf(channel) {
  const { label, type, bad } = state.facts.electrodes[channel];
  const isShown = state.facts.channels.some((it) => it.label === label);
  const shown = make("input", { type: "checkbox", checked: isShown && !state.hidden.has(label), disabled: !isShown, ariaLabel: `Show ${label}` });
  const name = make("input", { value: label, size: 14, ariaLabel: `Label of ${label}` });
  const kind = make("select", { ariaLabel: `Type of ${label}` }, ...TYPES.map((it) => new Option(it === "misc" ? "Other" : it.toUpperCase(), it, false, it === type)));
  const isBad = make("input", { type: "checkbox", checked: bad, ariaLabel: `${label} is bad` });
  shown.addEventListener("change", () => {
    if (!state.hidden.delete(label)) state.hidden.add(label);
    redraw();
  });
  name.addEventListener("change", () => {
    const text = name.value.trim();
    if (text) void edit({ kind: "label", channel, label: text }, () => followRename(label, text));
    else name.value = label;
  });
  kind.addEventListener("change", () => void edit({ kind: "type", channel, type: kind.value }));
  isBad.addEventListener("change", () => void edit({ kind: "bad", channel, bad: isBad.checked }));
  return make("tr", {}, ...[shown, name, kind, isBad].map((it) => make("td", {}, it)));
}

/** Fills the card, and keeps the focus in its place. */
function fill() {
  const controls = () => [...card.querySelectorAll("input, select")];
  const focused = controls().findIndex((it) => it === document.activeElement);
  any("electrodes").replaceChildren(...listed.filter((it) => it < state.facts.electrodes.length).map(rowOf));
  showAll.checked = state.hidden.size === 0;
  /** @type {HTMLElement | undefined} */ (controls()[focused])?.focus();
}

/** Opens the card beside a button, for the electrodes of one channel or else for all. @param {HTMLElement} button */
export function openChannels(button, label = "") {
  const labels = state.facts.electrodes.map((it) => it.label);
  const pairs = labels.flatMap((own, first) => (label.startsWith(`${own}-`) ? [[first, labels.indexOf(label.slice(own.length + 1))]] : []));
  listed = labels.includes(label) ? [labels.indexOf(label)] : (pairs.find((it) => it[1] >= 0) ?? labels.map((_, at) => at));
  fill();
  card.togglePopover(true);
  const { right, top, bottom } = button.getBoundingClientRect();
  card.style.left = `${Math.max(8, label ? right + 6 : right - card.offsetWidth)}px`;
  card.style.top = `${Math.max(8, Math.min(label ? top - 36 : bottom + 4, innerHeight - card.offsetHeight - 8))}px`;
}

/** @param {number} pages */
export function turnRows(pages) {
  state.firstRow += pages * drawn.room;
  redraw();
}

changes.addEventListener("drawn", () => {
  const now = JSON.stringify([drawn.rows, drawn.chosen]);
  if (now === labelledAs) return;
  labelledAs = now;
  any("labels").replaceChildren(...drawn.rows.map(({ channel, y, scale, isMain }) => {
    const size = `${figure(scale)} ${channel.unit} a row`;
    const button = make("button", { className: channel.bad ? "bad" : "", title: `${channel.label}: ${channel.type.toUpperCase()}, ${size}` }, channel.label);
    if (!isMain && drawn.rowHeight > 26) button.append(make("small", {}, size));
    button.style.top = `${y}px`;
    button.addEventListener("click", () => openChannels(button, channel.label));
    return button;
  }));
  any("rows").hidden = drawn.chosen <= drawn.room;
  any("rows-text").textContent = `Channels ${state.firstRow + 1} to ${state.firstRow + drawn.rows.length} of ${drawn.chosen}`;
});
changes.addEventListener("facts", () => {
  // A capture that grows must not take away what is being typed.
  const now = JSON.stringify(state.facts.electrodes);
  if (now !== listedAs || !any("message").hidden) fill();
  listedAs = now;
});
showAll.addEventListener("change", () => {
  state.hidden = new Set(showAll.checked ? [] : state.facts.channels.map((it) => it.label));
  fill();
  redraw();
});
any("show-channels").addEventListener("click", () => openChannels(any("show-channels")));
any("rows-back").addEventListener("click", () => turnRows(-1));
any("rows-on").addEventListener("click", () => turnRows(1));
