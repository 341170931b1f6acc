// Reads the page's files. Each read asks the browser's own process, so this reads ahead and keeps some.

/** Headers and tables lie close together. */
const SHORT_WINDOW = 64 << 10;
/** Twice this is a little quicker, but two workers on a solid NSZ can then pass 256 MiB. */
export const LONG_WINDOW = 3 << 20;
/** To read all of it costs little more than to read its first byte. */
const SMALL_FILE = 1 << 20;
/** An update has a base, and each has tables of hashes. */
const MOST_KEPT = 2 * LONG_WINDOW + (1 << 20);
const MOST_WINDOWS = 32;

interface Window {
  id: number;
  start: number;
  bytes: Uint8Array;
}

/** It may throw. */
export type ReadBlob = (blob: Blob) => Uint8Array;

export class Reader {
  private readonly files = new Map<number, Blob>();
  /** The latest first. */
  private windows: Window[] = [];

  constructor(private readonly readBlob: ReadBlob) {}

  set(id: number, blob: Blob | undefined): void {
    if (blob) this.files.set(id, blob);
    else this.files.delete(id);
  }

  /** A file may have changed since an earlier request, and must then fail. */
  forget(): void {
    this.windows = [];
  }

  /** Says whether all of `into` could be filled. */
  read(id: number, offset: number, into: Uint8Array): boolean {
    for (let done = 0; done < into.length; ) {
      const position = offset + done;
      const holds = (it: Window) =>
        it.id === id && it.start <= position && position < it.start + it.bytes.length;
      const window = this.windows.find(holds) ?? this.load(id, position, into.length);
      if (!window || !holds(window)) return false;
      const from = position - window.start;
      const piece = window.bytes.subarray(from, from + into.length - done);
      into.set(piece, done);
      done += piece.length;
    }
    return true;
  }

  private load(id: number, position: number, wanted: number): Window | undefined {
    const file = this.files.get(id);
    if (!file) return undefined;
    const isSmall = file.size <= SMALL_FILE;
    const start = isSmall ? 0 : position - (position % SHORT_WINDOW);
    const blob = file.slice(start, start + (isSmall || wanted >= SHORT_WINDOW ? LONG_WINDOW : SHORT_WINDOW));
    try {
      this.keep({ id, start, bytes: this.readBlob(blob) });
    } catch {
      return undefined;
    }
    return this.windows[0];
  }

  private keep(latest: Window): void {
    let kept = 0;
    this.windows = [latest, ...this.windows].slice(0, MOST_WINDOWS).filter((window) => {
      const fits = kept + window.bytes.length <= MOST_KEPT;
      if (fits) kept += window.bytes.length;
      return fits;
    });
  }
}
