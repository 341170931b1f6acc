// A file as a picture, as text or in hex, and the fields of a header.

import type { Field } from "../../generated/calls";
import { chooser, element, fill, picture } from "../dom";
import { asHex, decode, ENCODINGS, guessEncoding } from "./text";

const MOST_TEXT = 64 << 10;
const MOST_HEX = 4 << 10;
const HEX = "hex";

/** `bytes` are the start of a file of this size. */
export function preview(bytes: Uint8Array<ArrayBuffer>, size: number): HTMLElement {
  if (size === 0) return element("p", "dim", "This file is empty.");
  const image = bytes.length === size && picture(bytes, "The file as a picture");
  if (!image) return textView(bytes, size);
  // Other files may start as a picture does.
  image.addEventListener("error", () => image.replaceWith(textView(bytes, size)));
  return image;
}

function textView(bytes: Uint8Array, size: number): HTMLElement {
  const content = element("div");
  const show = (form: string) => {
    const encoding = ENCODINGS.find((known) => known === form);
    const most = encoding ? MOST_TEXT : MOST_HEX;
    const start = bytes.subarray(0, most);
    const view = encoding ? element("pre", "", decode(start, encoding)) : element("pre", "hex", asHex(start));
    view.tabIndex = 0;
    fill(content, view, size > most && element("p", "dim", `The first ${most >> 10} KiB are shown.`));
  };
  const guess = guessEncoding(bytes.subarray(0, MOST_TEXT)) ?? HEX;
  show(guess);
  const forms = [...ENCODINGS, HEX].map((form): [string, string] => [form, form]);
  return element("div", "preview", chooser("Shown as", forms, guess, show), content);
}

/** A group's fields become elements only when it is opened. */
export function fieldView({ name, text, fields }: Field): HTMLElement {
  if (text !== null) return element("p", "field", element("span", "dim", name), element("span", "", text));
  const group = element("details", "", element("summary", "", name));
  group.addEventListener("toggle", () => group.append(...fields.map(fieldView)), { once: true });
  return group;
}
