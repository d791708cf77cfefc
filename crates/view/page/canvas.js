// The page's elements, and drawing on them.

/**
 * @template {HTMLElement} T
 * @param {string} id @param {new () => T} kind @returns {T}
 */
export function element(id, kind) {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`the page has no ${id}`);
}

/** @param {string} id */
export const any = (id) => element(id, HTMLElement);

/**
 * A new element. Its text is only ever text.
 * @template {"button" | "input" | "li" | "select" | "small" | "td" | "tr"} K
 * @param {K} tag @param {Record<string, string | number | boolean>} properties @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties);
  made.append(...children);
  return made;
}

/** A colour of the style sheet, which follows the system's light or dark theme. @param {string} name */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Where the time axis begins, and how much room is left on its right. */
export const MARGINS = { left: 104, right: 16 };

/** Clears a canvas, and sizes it for the screen's own pixels. @param {HTMLCanvasElement} canvas */
export function begin(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = "middle";
  return { pen, width, height };
}

/**
 * @param {CanvasRenderingContext2D} pen @param {string} text @param {number} x @param {number} y
 * @param {CanvasTextAlign} align
 */
export function write(pen, text, x, y, align = "left", name = "faint") {
  pen.textAlign = align;
  pen.fillStyle = colour(name);
  pen.fillText(text, x, y);
}

/**
 * Fills stretches of a time axis, each at least a pixel wide.
 * @param {CanvasRenderingContext2D} pen @param {[number, number][]} stretches in order of their starts
 * @param {(time: number) => number} x @param {[number, number]} heights @param {string} name
 */
export function stripes(pen, stretches, x, [top, bottom], name, alpha = 1) {
  pen.fillStyle = colour(name);
  pen.globalAlpha = alpha;
  let reached = -Infinity;
  for (const [start, end] of stretches) {
    const left = Math.max(Math.floor(Math.max(x(start), -1)), reached);
    const right = Math.max(Math.round(Math.min(x(end), 1e5)), Math.floor(x(start)) + 1);
    if (right > left) pen.fillRect(left, top, right - left, bottom - top);
    reached = Math.max(reached, right);
  }
  pen.globalAlpha = 1;
}
