// The heading, and the controls for place and scale.

import { any, element, focusTraces, make, setText } from "./dom.js";
import { count, duration, elapsed, figure, parseTime } from "./format.js";
import { offerNumbers, onChoice } from "./menus.js";
import { complain } from "./notices.js";
import { onRung, rungOf } from "./numbers.js";
import { canvas } from "./plot.js";
import { chosenChannels, mainOf, scaleOf, setScale } from "./scales.js";
import { jumpTo, on, page, state, toggleFollowing, zoomTo } from "./state.js";
import { isWaiting, look, wanted } from "./sync.js";

const LENGTHS = [0.1, 0.5, 1, 2, 5, 10, 20, 30, 60, 300, 1800, 3600];
const SCALES = [5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];

const time = element("time", HTMLInputElement);

function showFacts() {
  const { facts } = state;
  document.title = any("name").title = facts.name;
  setText(any("name"), facts.name);
  const rates = new Intl.ListFormat("en-GB").format(new Set(facts.recordedRates.map(figure)));
  const channels = `${count(facts.electrodes.length, "channel")} at ${rates} Hz`;
  const items = [facts.subject, facts.startText, duration(facts.end - facts.start), channels];
  any("about").title = items.filter(Boolean).join(" · ");
  setText(any("about"), any("about").title);
  any("simulated").hidden = !facts.simulated;
  any("follow").hidden = !facts.unfinished;
  any("show-notes").hidden = !facts.notes.length;
  setText(any("show-notes"), `Notes (${facts.notes.length})`);
  any("notes").replaceChildren(...facts.notes.map((note) => make("li", {}, note)));
}

function showParts() {
  const { parts } = state.facts;
  const all = Array.from({ length: parts }, (_, at) => at + 1);
  any("part").hidden = parts < 2;
  offerNumbers("part", all, wanted().part, (part) => `Part ${part} of ${parts}`);
}

function showWork() {
  const { live, done } = state.status;
  any("live").hidden = !state.facts.unfinished;
  any("live").classList.toggle("on", live);
  setText(any("live"), live ? "Live" : "Unfinished");
  setText(any("progress"), done < 1 ? `Reading the whole: ${Math.floor(done * 100)}%` : "");
  any("working").hidden = !isWaiting() && canvas.ariaBusy !== "true";
}

function showPage() {
  const { start, end, unfinished } = state.facts;
  const lengths = LENGTHS.filter((length) => length < end - start);
  offerNumbers("length", unfinished ? lengths : [...lengths, end - start], page.length, duration);
  any("follow").ariaPressed = String(page.follows);
  const main = mainOf(chosenChannels());
  if (!main) return;
  const scale = scaleOf(main, main);
  const nearby = SCALES.map((_, at) => onRung(rungOf(scale) + at - 4));
  offerNumbers(
    "scale",
    main.unit === "µV" ? SCALES : nearby,
    scale,
    (value) => `${figure(value)} ${main.unit}`,
  );
}

function goToTime() {
  const seconds = parseTime(time.value, state.facts);
  if (Number.isNaN(seconds)) {
    complain("Give a time such as 90s, 1h30m or 1:30:00, or a time of day such as @23:30.");
  } else if (seconds > state.facts.end) {
    complain(`The recording ends at ${elapsed(state.facts.end)}.`);
  } else {
    complain();
    jumpTo(seconds);
    time.value = "";
    focusTraces();
  }
}

on("facts", showFacts);
on("facts", showParts);
on("controls", showParts);
on("drawn", showPage);
for (const topic of /** @type {const} */ (["status", "controls", "drawn"])) on(topic, showWork);
onChoice("part", (part) => void look((view) => ({ ...view, part: Number(part) })));
onChoice("length", (length) => zoomTo(Number(length), 0));
onChoice("scale", (scale) => setScale(Number(scale)));
time.addEventListener("keydown", (event) => {
  if (event.key === "Escape") time.value = "";
  if (event.key !== "Enter") return;
  event.preventDefault();
  goToTime();
});
any("follow").addEventListener("click", toggleFollowing);
