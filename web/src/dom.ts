// Builds elements. All that comes from an image goes in as text, and never as markup.

import type { Fault } from "./protocol";

/** A result shows no more faults or files than this. */
export const MOST_NAMED = 100;

export type Child = Node | string | null | undefined | false;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  fill(made, ...children);
  return made;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function button(label: string, onClick: () => unknown, className = ""): HTMLButtonElement {
  const made = element("button", className, label);
  made.type = "button";
  made.onclick = () => void onClick();
  return made;
}

export function byId<Type extends HTMLElement>(id: string): Type {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no ${id}`);
  return found as Type;
}

export function sizeText(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${" KMGT"[power]}iB`;
}

export function faultView(fault: Fault): HTMLElement {
  const cure = fault.isAboutKeys
    ? "Drop the key file from your console on this page, such as prod.keys or aes_keys.txt."
    : fault.hint;
  return element(
    "p",
    fault.isAboutKeys || fault.verdict === "not listed" ? "fault warn" : "fault bad",
    fault.message,
    cure && element("small", "", cure),
  );
}

/** A picture, if these bytes are one of a kind that cannot hold a script. */
export function picture(bytes: Uint8Array<ArrayBuffer>, description: string): HTMLImageElement | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, 12));
  const kinds = { png: "\x89PNG", jpeg: "\xFF\xD8\xFF", gif: "GIF8", bmp: "BM", webp: "RIFF" };
  const kind = Object.entries(kinds).find(
    ([name, magic]) => start.startsWith(magic) && (name !== "webp" || start.endsWith("WEBP")),
  );
  if (!kind) return undefined;
  const image = element("img");
  image.alt = description;
  image.src = URL.createObjectURL(new Blob([bytes], { type: `image/${kind[0]}` }));
  image.onload = image.onerror = () => URL.revokeObjectURL(image.src);
  return image;
}
