// Bytes as text, in the encodings that games use, or in hex.

export const ENCODINGS = ["UTF-8", "UTF-16LE", "UTF-16BE", "Shift-JIS"] as const;
export type Encoding = (typeof ENCODINGS)[number];

/** Control codes, and what Unicode leaves unassigned. A game's own glyphs are private, and do not count. */
const NO_TEXT = /[^\P{Cc}\t\r\n]|\p{Cn}/u;
const ASCII_OR_KANA = /[\t\r\n -~\u3000-\u30ff]/g;

export function decode(bytes: Uint8Array, encoding: Encoding, isStrict = false): string {
  // The end may lie within a character, or be padded.
  return new TextDecoder(encoding, { fatal: isStrict }).decode(bytes, { stream: true }).replace(/\0+$/, "");
}

function isText(bytes: Uint8Array, encoding: Encoding): boolean {
  let text: string;
  try {
    text = decode(bytes, encoding, true);
  } catch {
    return false;
  }
  if (NO_TEXT.test(text) || (text === "" && bytes.length > 0)) return false;
  if (encoding === "UTF-8") return true;
  const mark = { "UTF-16LE": "255,254", "UTF-16BE": "254,255", "Shift-JIS": undefined }[encoding];
  // Nearly any bytes decode as Chinese characters, so those alone are no sign of text.
  const plain = text.match(ASCII_OR_KANA)?.length ?? 0;
  return bytes.subarray(0, 2).join() === mark || plain >= text.length / 4;
}

/** Nothing for bytes that are no text. */
export function guessEncoding(bytes: Uint8Array): Encoding | undefined {
  // Kana in UTF-16 are also valid ASCII, in which every other letter is a zero digit.
  const zeroDigits = (first: number) =>
    bytes.filter((byte, index) => index % 2 === first && byte === 0x30).length;
  const isLopsided = Math.abs(zeroDigits(0) - zeroDigits(1)) > bytes.length / 4;
  const order = isLopsided ? [...ENCODINGS.slice(1), ENCODINGS[0]] : ENCODINGS;
  return order.find((encoding) => isText(bytes, encoding));
}

export function asHex(bytes: Uint8Array): string {
  const hex = (number: number, digits: number) => number.toString(16).padStart(digits, "0");
  const lines: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += 16) {
    const row = Array.from(bytes.subarray(offset, offset + 16));
    const digits = row.map((byte) => hex(byte, 2)).join(" ");
    const letters = row.map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : "."));
    lines.push(`${hex(offset, 4)}  ${digits.padEnd(47)}  ${letters.join("")}`);
  }
  return lines.join("\n");
}
