// How much of a channel's unit lies between one row and the next.
//
// Scales are rungs of the ladder 1, 2, 5, 10. Each is fitted to the traces, and the user moves all
// of them up or down together.

/** @import {Channel} from "./api.js" */
/** @import {Columns} from "./tiles.js" */
import { remembered } from "./memory.js";
import { clamp, firstPast, onRung, quantile, rungOf } from "./numbers.js";
import { page, redraw, state } from "./state.js";

/**
 * @typedef {object} Scaling
 * @property {Record<string, number>} fitted the rung of each group of channels
 * @property {number} moved how many rungs the user has gone from there
 * @property {boolean} isChosen whether the user has set it
 * @property {string} occasion what it was fitted for
 */

/** A longer page shows only the outline of each trace, which needs a scale of its own. */
const WIDE_SECONDS = 60;
const MOST_RUNGS = 24;
/** A page has too few samples of a slower stream to tell its size, so the minutes around it do. */
const SLOW_RATE = 20;

/** @returns {Scaling} */
const unfitted = () => ({ fitted: {}, moved: 0, isChosen: false, occasion: "" });

const scalings = remembered("scalings", { near: unfitted(), wide: unfitted() });

export const isWide = () => page.length > WIDE_SECONDS;
const scaling = () => (isWide() ? scalings.wide : scalings.near);

export const chosenChannels = () =>
  state.facts.channels.filter((channel) => !page.hidden.includes(channel.label));

/** The kind of channel that the menu and the scale bar speak of: EEG, or else the first. @param {Channel[]} channels */
export function mainOf(channels) {
  const voltages = channels.filter((channel) => channel.unit === "µV");
  return voltages.find((channel) => channel.type === "eeg") ?? voltages.at(0) ?? channels.at(0);
}

/** Voltages of the main type share a scale. @param {Channel} channel @param {Channel | undefined} main */
export function groupOf(channel, main) {
  const isShared = channel.unit === "µV" && channel.type === main?.type;
  return isShared ? `all ${channel.type}` : `one ${channel.type} ${channel.label}`;
}

/** The page's columns that tell a trace's size: a sample of them, without a filter's start-up. @param {Columns} columns */
function tellingColumns(columns) {
  const { stream, rate, step } = columns;
  const { first, end } = rate < SLOW_RATE && !isWide() ? columns.held : columns;
  const { settling } = state.facts.streams[stream];
  const stride = 1 + ((end - first) >> 10);
  const all = Array.from(
    { length: Math.ceil((end - first) / stride) },
    (_, at) => first + at * stride,
  );
  const settled = all.filter((column) => {
    const time = (column * step) / rate;
    const next = settling[firstPast(settling, ([, until]) => until > time)];
    return !next || next[0] > time + step / rate;
  });
  return settled.length > all.length / 5 ? settled : all;
}

/**
 * A channel's usual level on the page, and how far it swings from that.
 * @param {Columns} columns @param {number} place
 */
export function sizeOf(columns, place) {
  const values = tellingColumns(columns).flatMap((column) =>
    [0, 1].map((side) => columns.value(column, place, side)),
  );
  const level = quantile(values);
  const swings = values.map((value) => Math.abs(value - level));
  return { level, usual: quantile(swings), peak: quantile(swings, 0.998) };
}

/** @param {Columns} columns @param {Channel} channel @param {number} rowHeight */
function fitting(columns, channel, rowHeight) {
  const { usual, peak } = sizeOf(columns, channel.place);
  // Outlines leave room between the rows, and show what stands out from them.
  if (isWide()) return channel.type === "eeg" ? 6 * usual : Math.max(4 * usual, 2 * peak);
  if (channel.type !== "eeg") return (channel.unit === "µV" ? 1.2 : 2) * peak;
  // EEG is easier to read if it does not grow with a few tall rows.
  return 5 * usual * Math.max(1, Math.sqrt(rowHeight / 40));
}

/**
 * Fits the groups that have no scale yet. A page that is still being worked out, or a capture that
 * does not yet fill it, is fitted again next time.
 * @param {Columns[]} streams @param {Channel[]} chosen @param {number} rowHeight
 */
export function fit(streams, chosen, rowHeight) {
  if (!streams.every((columns) => columns.isPresent)) return;
  const own = scaling();
  const occasion = JSON.stringify([page.view.part, isWide() && [page.length, page.view]]);
  if (own.occasion !== occasion && !own.isChosen) own.fitted = {};
  const isWhole = streams.every((columns) => columns.isWhole);
  const isFilled = isWhole && state.facts.end - state.facts.start >= page.length - 1e-6;
  own.occasion = isFilled ? occasion : "";
  const main = mainOf(chosen);
  for (const [group, members] of Map.groupBy(chosen, (channel) => groupOf(channel, main))) {
    if (group in own.fitted) continue;
    const good = members.filter((channel) => !channel.bad);
    const sizes = (good.length ? good : members).map(
      (channel) => fitting(streams[channel.stream], channel, rowHeight) || NaN,
    );
    const size = quantile(sizes, sizes.length < 4 ? 1 : 0.5);
    if (size) own.fitted[group] = rungOf(size);
  }
}

/** @param {Channel} channel @param {Channel | undefined} main */
const fittedRung = (channel, main) =>
  scaling().fitted[groupOf(channel, main)] ?? rungOf(channel.unit === "µV" ? 100 : 1);

/** @param {Channel} channel @param {Channel | undefined} main */
export const scaleOf = (channel, main) => onRung(fittedRung(channel, main) + scaling().moved);

/** Makes the traces smaller, or with a negative number larger. @param {number} rungs */
export function rescale(rungs) {
  scaling().moved = clamp(scaling().moved + rungs, -MOST_RUNGS, MOST_RUNGS);
  scaling().isChosen = true;
  redraw();
}

/** @param {number} scale of the main channels */
export function setScale(scale) {
  const main = mainOf(chosenChannels());
  if (main) rescale(rungOf(scale) - rungOf(scaleOf(main, main)));
}

export function fitAnew() {
  Object.assign(scaling(), unfitted());
  redraw();
}
