// Text reaches the page only through `setText`, and the content security policy forbids parsing any as markup.

import { printableLine } from '../../text/printable.js';

export function byId<Type = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

export function setText(node: Node | undefined, text: string): void {
  const shown = printableLine(text);
  if (node && node.textContent !== shown) node.textContent = shown;
}

export function setAttribute(node: Element, name: string, value: string | number | boolean): void {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, String(value));
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

/** Gives `parent` exactly `count` children, keeping those it has. */
export function resize(parent: Element, count: number, create: () => HTMLElement): HTMLElement[] {
  while (parent.children.length > count) parent.lastElementChild?.remove();
  while (parent.children.length < count) parent.append(create());
  return [...parent.children] as HTMLElement[];
}

/** Runs `draw` before the next paint, however often it is asked for until then. */
export function oncePerPaint(draw: () => void): () => void {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      draw();
    });
  };
}
