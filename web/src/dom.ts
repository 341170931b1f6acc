// Builds elements. All that comes from an image goes in as text, and never as markup.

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

/** A labelled list of values with their texts. */
export function chooser(
  label: string,
  options: [value: string, text: string][],
  chosen: string,
  onChoose: (value: string) => void,
): HTMLElement {
  const select = element("select", "", ...options.map(([value, text]) => new Option(text, value)));
  Object.assign(select, { value: chosen, ariaLabel: label, onchange: () => onChoose(select.value) });
  return element("label", "chooser", element("span", "dim", label), select);
}

export function byId<Type extends HTMLElement>(id: string): Type {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no ${id}`);
  return found as Type;
}

/** A picture, if these bytes start like one of a kind that cannot hold a script. */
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
