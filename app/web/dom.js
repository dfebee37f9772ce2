// Building elements. Strings become text nodes, so nothing a user typed can become markup.

/** @typedef {Node | string | null | undefined} Child */
/** @typedef {Child | (Child | Child[])[]} Children */
/** @typedef {Record<string, string | number | boolean | null | undefined>} Attributes */

/** @param {Children[]} children */
const flat = (children) => children.flat(2).filter((child) => child != null);

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Attributes} attributes
 * @param {Children[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null && value !== false) element.setAttribute(name, value === true ? "" : `${value}`);
  }
  element.append(...flat(children));
  return element;
}

/**
 * @param {string} label
 * @param {() => unknown} onClick
 * @param {Attributes} attributes
 */
export function button(label, onClick, attributes = {}) {
  const element = h("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", () => onClick());
  return element;
}

/**
 * Children that stay, in the same order, are not moved: that would take away their focus.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function setChildren(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  for (const [i, child] of children.entries()) {
    if (parent.children[i] !== child) parent.insertBefore(child, parent.children[i] ?? null);
  }
}

/** @param {Node} near */
export function focused(near) {
  return /** @type {HTMLElement | null} */ (/** @type {ShadowRoot} */ (near.getRootNode()).activeElement);
}

/** @param {Node} root */
export function textsIn(root) {
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) texts.push(/** @type {Text} */ (walker.currentNode));
  return texts;
}

const SUBSCRIPTED = /M_CN|Mᵣ/g;

/**
 * Text with the paper's matrix names properly subscripted.
 * @param {string} text
 */
export function named(text) {
  const names = text.match(SUBSCRIPTED) ?? [];
  return text
    .split(SUBSCRIPTED)
    .flatMap((part, i) => (i < names.length ? [part, "M", h("sub", {}, names[i] === "Mᵣ" ? "r" : "CN")] : [part]));
}

const lastKeys = new WeakMap();

/**
 * Rebuild an element only when what it shows has changed: that keeps focus, and saves layout.
 * @param {Element} element
 * @param {unknown} key
 * @param {() => Children} build
 */
export function refresh(element, key, build) {
  const text = JSON.stringify(key);
  if (lastKeys.get(element) === text) return false;
  lastKeys.set(element, text);
  const focusable = () =>
    /** @type {HTMLElement[]} */ ([...element.querySelectorAll("button, select, a[href], .term")]);
  const place = focusable().indexOf(/** @type {HTMLElement} */ (focused(element)));
  element.replaceChildren(...flat([build()]));
  if (place >= 0)
    focusable()
      .at(Math.min(place, focusable().length - 1))
      ?.focus();
  return true;
}

/**
 * Markup from the server's own templates and lessons.
 * @param {string} html
 */
export function trusted(html) {
  const holder = h("div");
  holder.innerHTML = html;
  for (const text of textsIn(holder)) if (text.data.match(SUBSCRIPTED)) text.replaceWith(...named(text.data));
  return [...holder.childNodes];
}
