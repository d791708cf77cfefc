// The controls for filters, cleaning and sign.

/** @import {View} from "./api.js" */
import { any, element, setText } from "./dom.js";
import { figure } from "./format.js";
import { offer, offerNumbers, onChoice } from "./menus.js";
import { on, page, redraw, state } from "./state.js";
import { look, wanted, withRecipe } from "./sync.js";

const HIGH_PASSES = [0, 0.1, 0.3, 0.5, 1, 2, 5, 10, 20];
const LOW_PASSES = [0, 15, 30, 35, 40, 70, 100, 200, 450];

const invert = element("invert", HTMLInputElement);
const clean = element("clean", HTMLInputElement);
const recorded = element("recorded", HTMLInputElement);

/** The edges of the band-pass, each 0 if it has none. @param {View} view */
const bandOf = (view) => [0, 1].map((side) => Number(view.recipe.bandpass?.split("-")[side]) || 0);

/** @param {0 | 1} side @param {string} hz */
function setEdge(side, hz) {
  void look((view) => {
    const [low, high] = bandOf(view).with(side, Number(hz));
    return withRecipe({ bandpass: low || high ? `${low}-${high || ""}` : null })(view);
  });
}

function showFilters() {
  const { rate, recordedRate, recordedRates, boardFilters: board } = state.facts;
  const view = wanted();
  const [low, high] = bandOf(view);
  /** @param {number[]} all */
  const possible = (all) => all.filter((hz) => hz < 0.48 * recordedRate);

  // With the board's own filters, "Off" would be untrue.
  const boardHighPass = board?.dc && `Board's ${board.dc_cutoff} Hz`;
  const boardNotches = board
    ? [board.notch && board.mains, board.harmonic && 2 * board.mains].filter(Boolean)
    : [];
  const boardNotch = boardNotches.length > 0 && `Board's ${boardNotches.join(", ")} Hz`;
  offerNumbers("highpass", possible(HIGH_PASSES), low, (hz) =>
    hz ? `${hz} Hz` : boardHighPass || "Off",
  );
  offerNumbers("lowpass", possible(LOW_PASSES), high, (hz) => (hz ? `${hz} Hz` : "Off"));
  const notch = view.recipe.notch ?? "";
  const names = new Map([
    ["", boardNotch || "Off"],
    ["mains", "Mains"],
  ]);
  const notches = new Set(["", ...possible([50, 60]).map(String), notch]);
  offer(
    "notch",
    [...notches].map((hz) => [hz, names.get(hz) ?? `${hz} Hz`]),
    notch,
  );

  const ofBoard = [
    board?.equalizer && "equalizer",
    board?.dc && `high-pass ${board.dc_cutoff} Hz`,
    boardNotch && `notch ${boardNotches.join(" and ")} Hz`,
  ];
  const fixed = [
    board && `Board's filters: ${ofBoard.filter(Boolean).join(", ")}`,
    view.recipe.invert && "Sign: the opposite of the recorded one",
    !view.recipe.invert && view.recipe.sign === "recorded" && "Sign: as recorded",
    view.recipe.interpolate && "Bad electrodes are rebuilt",
    !recordedRates.includes(rate) && `Resampled to ${figure(rate)} Hz`,
  ];
  setText(any("fixed"), fixed.filter(Boolean).join(" · "));
  invert.checked = page.isTurned;
  clean.checked = Boolean(view.recipe.clean);
  recorded.checked = page.showsRecorded;
  any("beneath").hidden = !state.facts.streams.some((stream) => stream.isUncleaned);
}

on("facts", showFilters);
on("controls", showFilters);
onChoice("highpass", (hz) => setEdge(0, hz));
onChoice("lowpass", (hz) => setEdge(1, hz));
onChoice("notch", (hz) => void look(withRecipe({ notch: hz || null })));
clean.addEventListener("change", () => {
  void look(withRecipe({ clean: clean.checked ? "eyes" : null }));
});
recorded.addEventListener("change", () => {
  page.showsRecorded = recorded.checked;
  redraw();
});
invert.addEventListener("change", () => {
  page.isTurned = invert.checked;
  redraw();
});
