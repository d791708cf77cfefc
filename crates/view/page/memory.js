// What a tab keeps over a reload.

/** @type {Record<string, unknown>} */
const kept = JSON.parse(sessionStorage.getItem(location.pathname) ?? "{}");
/** @type {Map<string, () => unknown>} */
const keepers = new Map();

// It is stored only while the page is away, since a duplicate of the tab would get a copy.
addEventListener("pagehide", () => {
  const values = [...keepers].map(([name, keeper]) => [name, keeper()]);
  sessionStorage.setItem(location.pathname, JSON.stringify(Object.fromEntries(values)));
});
addEventListener("pageshow", () => sessionStorage.removeItem(location.pathname));
sessionStorage.removeItem(location.pathname);

/**
 * An object with the values that it had before the reload, or else with these.
 * @template {object} T
 * @param {string} name @param {T} fresh @returns {T}
 */
export function remembered(name, fresh) {
  const values = Object.assign(fresh, kept[name]);
  keepers.set(name, () => values);
  return values;
}
