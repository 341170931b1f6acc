// A file as a picture, as text or in hex, and the fields of a header.

import { element, picture } from "./dom";
import type { Fields } from "./protocol";

const MOST_TEXT = 64 << 10;
const MOST_HEX = 4 << 10;

export function preview(bytes: Uint8Array<ArrayBuffer>, size: number): HTMLElement[] {
  const image = bytes.length === size && picture(bytes, "The file as a picture");
  if (image) return [image];
  const text = asText(bytes.subarray(0, MOST_TEXT));
  const shown = text === undefined ? MOST_HEX : MOST_TEXT;
  const view = element("pre", text === undefined ? "hex" : "", text ?? asHex(bytes.subarray(0, shown)));
  view.tabIndex = 0;
  return size > shown ? [view, element("p", "dim", `The first ${shown >> 10} KiB are shown.`)] : [view];
}

function asText(bytes: Uint8Array): string | undefined {
  const encoding = bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8";
  try {
    // The end may lie within a character.
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: true });
    return /[^\P{Cc}\t\r\n]/u.test(text) ? undefined : text;
  } catch {
    return undefined;
  }
}

function asHex(bytes: Uint8Array): string {
  const hex = (number: number, digits: number) => number.toString(16).padStart(digits, "0");
  const lines: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += 16) {
    const row = Array.from(bytes.subarray(offset, offset + 16));
    const letters = row.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "."));
    lines.push(
      `${hex(offset, 4)}  ${row
        .map((byte) => hex(byte, 2))
        .join(" ")
        .padEnd(47)}  ${letters.join("")}`,
    );
  }
  return lines.join("\n");
}

/** A group's fields become elements only when it is opened. */
export function fieldsView(name: string, fields: Fields): HTMLElement {
  const label = name.replaceAll("_", " ");
  if (typeof fields === "string")
    return element("p", "field", element("span", "dim", label), element("span", "", fields));
  const group = element("details", "", element("summary", "", label));
  const expand = () =>
    group.append(...Object.entries(fields).map(([inner, value]) => fieldsView(inner, value)));
  group.addEventListener("toggle", expand, { once: true });
  return group;
}
