// The channels' labels beside the traces.

import { openChannels } from "./channels.js";
import { any, make, setText } from "./dom.js";
import { figure } from "./format.js";
import { layout, turnRows } from "./rows.js";
import { on, page } from "./state.js";

/** In a lower row, a channel's own scale stands beside its label and not under it. */
const TWO_LINES = 27;

/** @type {{button: HTMLButtonElement, name: HTMLElement, size: HTMLElement}[]} */
const labels = [];

/** @param {number} at */
function makeLabel(at) {
  const name = make("span");
  const size = make("small");
  const button = make("button", {}, name, size);
  button.addEventListener("click", () => openChannels(button, layout.rows[at].channel.label));
  any("labels").append(button);
  return { button, name, size };
}

// The buttons are kept, since a click or the focus would be lost with one that is replaced.
on("drawn", () => {
  const { rows, rowHeight, chosen, room } = layout;
  for (const { button } of labels.splice(rows.length)) button.remove();
  any("labels").classList.toggle("tight", rowHeight < TWO_LINES);
  rows.forEach(({ channel, y, scale, isMain }, at) => {
    const { button, name, size } = (labels[at] ??= makeLabel(at));
    const perRow = `${figure(scale)} ${channel.unit}`;
    setText(name, channel.label);
    setText(size, isMain ? "" : rowHeight < TWO_LINES ? perRow : `${perRow} a row`);
    button.className = channel.bad ? "bad" : "";
    button.title = `${channel.label}: ${channel.type.toUpperCase()}, ${perRow} a row`;
    button.style.top = `${y}px`;
  });
  any("rows").hidden = chosen <= room;
  setText(
    any("rows-text"),
    `Channels ${page.firstRow + 1} to ${page.firstRow + rows.length} of ${chosen}`,
  );
});
any("rows-back").addEventListener("click", () => turnRows(-1));
any("rows-on").addEventListener("click", () => turnRows(1));
