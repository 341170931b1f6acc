// Reads slices of the page's files. Each read asks the browser's own process, so long ones read ahead.

const LONG_READ = 64 << 10;
const WINDOW = 8 << 20;

/** An update has a base. */
const MOST_WINDOWS = 2;

interface Window {
  id: number;
  start: number;
  bytes: Uint8Array;
}

/** The crates know each by its position. */
export const files: Blob[] = [];
const reader = new FileReaderSync();
let windows: Window[] = [];

let uncollected = 0;

/**
 * A worker that never rests gives Chromium no time to free what was read, which then grows to a gigabyte.
 * A large buffer makes it collect at once, and takes no memory as long as nothing touches it.
 */
function countGarbage(size: number): void {
  uncollected += size;
  if (uncollected < WINDOW) return;
  uncollected = 0;
  Object.assign(globalThis, { ballast: new ArrayBuffer(64 << 20) });
}

/** Says whether all of `into` could be filled. */
export function read(id: number, offset: number, into: Uint8Array): boolean {
  const holds = (it: Window) =>
    it.id === id && it.start <= offset && offset + into.length <= it.start + it.bytes.length;
  let window = windows.find(holds);
  if (!window) {
    const size = into.length >= LONG_READ ? Math.max(into.length, WINDOW) : into.length;
    countGarbage(size);
    try {
      const slice = files[id]?.slice(offset, offset + size) ?? new Blob();
      window = { id, start: offset, bytes: new Uint8Array(reader.readAsArrayBuffer(slice)) };
    } catch {
      return false;
    }
    if (size > into.length) windows = [window, ...windows].slice(0, MOST_WINDOWS);
  }
  if (!holds(window)) return false;
  into.set(window.bytes.subarray(offset - window.start, offset - window.start + into.length));
  return true;
}
