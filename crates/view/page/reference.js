// The menu of references, and the field for a bipolar montage.

import { element, focusTraces } from "./dom.js";
import { brief } from "./format.js";
import { menu, offer, onChoice } from "./menus.js";
import { complain } from "./notices.js";
import { on, state } from "./state.js";
import { look, wanted, withRecipe } from "./sync.js";

/** No label has a comma first. */
const BIPOLAR = ",bipolar";
const NAMES = new Map([
  ["", "As recorded"],
  ["average", "Average"],
  [BIPOLAR, "Bipolar…"],
]);

const field = element("montage", HTMLInputElement);
/** Whether the field holds a montage that is being typed, or that was refused. */
let hasDraft = false;

const isInUse = () =>
  document.activeElement === field || document.activeElement === menu("reference");

function show() {
  const { reference, montage = [] } = wanted().recipe;
  if (!hasDraft) {
    if (field.value !== montage.join(",")) field.value = montage.join(",");
    field.ariaInvalid = "false";
  }
  field.hidden = !hasDraft && !montage.length;
  const chosen = montage.length || (hasDraft && isInUse()) ? BIPOLAR : (reference ?? "");
  // A reference is taken within the first stream.
  const others = state.facts.channels.filter(({ stream }) => stream > 0).map(({ label }) => label);
  const electrodes = state.facts.electrodes.map(({ label }) => label);
  const labels = electrodes.filter((label) => !others.includes(label));
  const all = new Set(["", "average", BIPOLAR, ...labels, reference ?? ""]);
  offer(
    "reference",
    [...all].map((value) => [value, NAMES.get(value) ?? brief(value)]),
    chosen,
  );
}

function dropDraft() {
  hasDraft = false;
  complain();
  show();
}

/** Tells whether the server took it. */
async function apply() {
  const typed = field.value;
  const montage = typed
    .split(",")
    .map((pair) => pair.trim())
    .filter(Boolean);
  const isTaken = await look(
    withRecipe(montage.length ? { montage, reference: null, channels: [] } : { montage }),
  );
  if (field.value !== typed) return false;
  hasDraft = !isTaken;
  field.ariaInvalid = String(!isTaken);
  show();
  return isTaken;
}

/** @param {FocusEvent} event */
function onLeaving({ relatedTarget, target }) {
  // The focus also goes when the user only looks at another window.
  const hasStayed =
    relatedTarget === field ||
    relatedTarget === menu("reference") ||
    target === document.activeElement;
  if (!hasDraft || hasStayed) return;
  if (!field.value && !wanted().recipe.montage?.length) dropDraft();
  else if (field.ariaInvalid === "true") show();
  else void apply();
}

onChoice("reference", (name, isByKeys) => {
  hasDraft = name === BIPOLAR;
  if (!hasDraft) {
    void look(withRecipe({ reference: name || null, montage: [] }));
    return;
  }
  field.hidden = false;
  if (!isByKeys) field.focus();
  show();
});
for (const control of [field, menu("reference")]) {
  control.addEventListener("blur", (event) => onLeaving(/** @type {FocusEvent} */ (event)));
}
menu("reference").addEventListener(
  "keydown",
  (event) => {
    if (event.key === "Escape") dropDraft();
    if (event.key !== "Enter" || field.hidden) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    field.focus();
  },
  { capture: true },
);
field.addEventListener("input", () => {
  hasDraft = true;
  field.ariaInvalid = "false";
});
field.addEventListener("keydown", async (event) => {
  if (event.key === "Escape") dropDraft();
  if (event.key === "Enter" && (await apply()) && (field.hidden || isInUse())) focusTraces();
});
on("facts", show);
on("controls", show);
