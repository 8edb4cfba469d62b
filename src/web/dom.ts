export type Child = Node | string | false | null | undefined;

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

/** Strings become text nodes, so nothing from a spec or an address is ever read as markup. */
export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

export function note(...children: Child[]): HTMLElement {
  return h('p', { className: 'note' }, ...children);
}

export function button(text: string, onclick: () => void): HTMLButtonElement {
  return h('button', { type: 'button', onclick }, text);
}

/** A list to choose from: text by value. */
export function choice(
  label: string,
  options: Record<string, string>,
  value: string,
  pick: (value: string) => void,
): HTMLSelectElement {
  const items = Object.entries(options).map(([key, text]) => new Option(text, key));
  const select = h('select', { ariaLabel: label, onchange: () => pick(select.value) }, ...items);
  select.value = value;
  return select;
}

/** Labelled figures, side by side. */
export function figures(entries: [label: string, figure: Child][]): HTMLElement {
  const pairs = entries.map(([label, figure]) => h('div', {}, h('dt', {}, label), h('dd', {}, figure)));
  return h('dl', { className: 'figures' }, ...pairs);
}

/** It scrolls in its own box, by keyboard too. `marked` is the index of the row that applies now. */
export function table(label: string, head: string[], rows: Child[][], marked = -1): HTMLElement {
  const body = h('tbody');
  for (const [i, row] of rows.entries()) {
    body.append(h('tr', { ariaCurrent: i === marked ? 'true' : null }, ...row.map((cell) => h('td', {}, cell))));
  }
  const top = h('thead', {}, h('tr', {}, ...head.map((text) => h('th', { scope: 'col' }, text))));
  return h('div', { className: 'scroll', tabIndex: 0, role: 'group', ariaLabel: label }, h('table', {}, top, body));
}

/** A chart's numbers, for those who cannot point at it. They are laid out only when asked for. */
export function numbersBehind(make: () => HTMLElement): HTMLElement {
  const details = h('details', {}, h('summary', {}, 'Numbers'));
  details.addEventListener('toggle', () => details.append(make()), { once: true });
  return details;
}
