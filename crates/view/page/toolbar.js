// The heading, and the controls for time, scale, filters and reference.

/** @import {Recipe} from "./api.js" */
import { any, element, make } from "./canvas.js";
import { duration, elapsed, figure, firstPast, parseTime } from "./format.js";
import { changes, complain, edit, look, redraw, show, state } from "./state.js";

const LENGTHS = [0.1, 0.5, 1, 2, 5, 10, 20, 30, 60, 300, 1800, 3600];
const SCALES = [5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];
/** The list of markers holds so many on each side of the page. */
const LISTED_MARKERS = 250;
/** No label has a comma first. */
const BIPOLAR = ",bipolar";

/** @param {string} id */
const menu = (id) => element(id, HTMLSelectElement);
const [time, montage, invert] = ["time", "montage", "invert"].map((id) => element(id, HTMLInputElement));

/** Fills a menu, unless it has these choices already. @param {string} id @param {[string, string][]} choices values and texts @param {string} chosen */
function offer(id, choices, chosen) {
  const now = JSON.stringify([choices, chosen]);
  if (menu(id).dataset.choices !== now) menu(id).replaceChildren(...choices.map(([value, text]) => new Option(text, value, false, value === chosen)));
  menu(id).dataset.choices = now;
}

/** @param {string} id @param {number[]} usual @param {number} chosen @param {(value: number) => string} text */
function offerNumbers(id, usual, chosen, text) {
  const values = [...new Set([...usual, chosen])].sort((a, b) => a - b);
  offer(id, values.map((it) => [String(it), text(it)]), String(chosen));
}

/** @param {string} id @param {(value: string) => void} act */
function onChoice(id, act) {
  menu(id).addEventListener("change", () => {
    const { value } = menu(id);
    delete menu(id).dataset.choices;
    // The arrow keys go back to scrolling.
    menu(id).blur();
    act(value);
  });
}

/** @param {Partial<Recipe>} changed */
function process(changed, part = state.view.part) {
  complain();
  look({ part, recipe: { ...state.view.recipe, ...changed } }).catch((error) => {
    complain(error);
    showFacts();
  });
}

const band = () => [0, 1].map((side) => Number(state.view.recipe.bandpass?.split("-")[side]) || 0);

/** @param {number} low @param {number} high */
const setBand = (low, high) => process({ bandpass: low || high ? `${low}-${high || ""}` : null });

function showFacts() {
  const [{ facts }, { recipe }] = [state, state.view];
  document.title = any("name").textContent = facts.name;
  const channels = `${facts.electrodes.length} channel${facts.electrodes.length === 1 ? "" : "s"} at ${figure(facts.rate)} Hz`;
  any("about").textContent = [facts.subject, facts.startText, duration(facts.end - facts.start), channels].filter(Boolean).join(" · ");
  any("simulated").hidden = !facts.simulated;
  any("follow").hidden = !facts.unfinished;
  any("part").hidden = facts.parts < 2;
  offerNumbers("part", Array.from({ length: facts.parts }, (_, at) => at + 1), state.view.part, (it) => `Part ${it} of ${facts.parts}`);
  any("show-notes").hidden = !facts.notes.length;
  any("show-notes").textContent = `Notes (${facts.notes.length})`;
  any("notes").replaceChildren(...facts.notes.map((it) => make("li", {}, it)));

  /** @param {number[]} all */
  const possible = (all) => all.filter((it) => it < 0.48 * facts.rate);
  /** @param {number} hz */
  const hertz = (hz) => (hz ? `${hz} Hz` : "Off");
  offerNumbers("highpass", possible([0, 0.1, 0.3, 0.5, 1, 2, 5, 10, 20]), band()[0], hertz);
  offerNumbers("lowpass", possible([0, 15, 30, 35, 40, 70, 100, 200, 450]), band()[1], hertz);
  const notches = new Set(["", ...possible([50, 60]).map(String), recipe.notch ?? ""]);
  offer("notch", [...notches].map((it) => [it, it === "mains" ? "Mains" : it ? `${it} Hz` : "Off"]), recipe.notch ?? "");
  const named = new Map([["", "As recorded"], ["average", "Average"], [BIPOLAR, "Bipolar…"]]);
  const references = new Set([...named.keys(), ...facts.electrodes.map((it) => it.label), recipe.reference ?? ""]);
  if (document.activeElement !== montage) {
    montage.hidden = !recipe.montage?.length;
    montage.value = recipe.montage?.join(",") ?? "";
  }
  offer("reference", [...references].map((it) => [it, named.get(it) ?? it]), montage.hidden ? (recipe.reference ?? "") : BIPOLAR);
  invert.checked = recipe.invert;
}

function showPage() {
  const { markers, start, end } = state.facts;
  offerNumbers("length", [...LENGTHS.filter((it) => it < end - start), ...(state.follows ? [] : [end - start])], state.length, duration);
  offerNumbers("scale", SCALES, state.scale || 100, (it) => `${figure(it)} µV`);
  any("follow").ariaPressed = String(state.follows);
  const near = Math.round(firstPast(markers, (it) => it.time >= state.start) / 100) * 100;
  const listed = markers.slice(Math.max(0, near - LISTED_MARKERS), near + LISTED_MARKERS);
  /** @type {[string, string][]} */
  const choices = listed.map((it) => [String(it.time), `${elapsed(it.time, 1)}  ${it.text.slice(0, 60)}`]);
  offer("markers", [["", `Markers (${markers.length})`], ...choices], "");
  menu("markers").disabled = !markers.length;
}

/** A marker comes to lie this share of the page from its left edge. */
export const LEAD = 0.1;

export const toggleFollowing = () => show(state.follows ? state.start : Infinity, state.length, !state.follows);

changes.addEventListener("facts", showFacts);
changes.addEventListener("drawn", showPage);
onChoice("part", (part) => process({}, Number(part)));
onChoice("markers", (at) => show(Number(at) - LEAD * state.length));
onChoice("length", (length) => show(state.follows ? Infinity : state.start, Number(length), state.follows));
onChoice("scale", (scale) => {
  state.scale = Number(scale);
  redraw();
});
onChoice("highpass", (hz) => setBand(Number(hz), band()[1]));
onChoice("lowpass", (hz) => setBand(band()[0], Number(hz)));
onChoice("notch", (hz) => process({ notch: hz || null }));
onChoice("reference", (name) => {
  montage.hidden = name !== BIPOLAR;
  if (name === BIPOLAR) montage.focus();
  else process({ reference: name || null, montage: [] });
});
montage.addEventListener("change", () => {
  process({ montage: montage.value.split(",").map((it) => it.trim()).filter(Boolean), reference: null, channels: [] });
});
montage.addEventListener("keydown", (event) => {
  if (event.key === "Enter") montage.blur();
});
invert.addEventListener("change", () => process({ invert: invert.checked }));
time.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  const seconds = parseTime(time.value, state.facts);
  if (!(seconds <= state.facts.end)) {
    complain(Number.isNaN(seconds) ? "Give a time such as 90s, 1h30m or 1:30:00, or a time of day such as @23:30." : `The recording ends at ${elapsed(state.facts.end)}.`);
    return;
  }
  complain();
  show(seconds);
  time.value = "";
  time.blur();
});
any("follow").addEventListener("click", toggleFollowing);
for (const kind of ["undo", "redo"]) any(kind).addEventListener("click", () => void edit({ kind }));
