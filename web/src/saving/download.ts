// Gives outputs to the browser as downloads. It holds each in memory until that is whole.

import { element } from "../dom";
import { failure } from "../engine/engine";
import { sizeText } from "../words";
import { type Folder, freeName, type Place, type Writer } from "./place";
import { MOST_ZIP_ENTRIES, zip } from "./zip";

const LARGEST = 1 << 30;

export function fitsDownload(size: number, entries = 1): boolean {
  return size <= LARGEST && entries <= MOST_ZIP_ENTRIES;
}

export function tooLargeForDownload(): Error {
  const limit = `${sizeText(LARGEST)} and ${MOST_ZIP_ENTRIES.toLocaleString("en")} files`;
  return failure(
    `a download can have at most ${limit}`,
    "Chrome, Edge and the karuta command write straight to the disk, at any size",
  );
}

export function download(name: string, blob: Blob): void {
  const link = element("a");
  link.download = name;
  link.href = URL.createObjectURL(new Blob([blob], { type: "application/octet-stream" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export async function inMemory(write: Writer): Promise<Blob> {
  let parts: Blob[] = [];
  let size = 0;
  await write(async (bytes, offset) => {
    const piece = new Blob([bytes]);
    if (!fitsDownload(offset + piece.size)) throw tooLargeForDownload();
    if (offset > size) parts.push(new Blob([new Uint8Array(offset - size)]));
    if (offset < size) {
      const all = new Blob(parts);
      parts = [all.slice(0, offset), piece, all.slice(offset + piece.size)];
    } else {
      parts.push(piece);
    }
    size = Math.max(size, offset + piece.size);
  });
  return new Blob(parts);
}

/** The browser may ask where a download is to go, and must then suggest none of `inputs`. */
export function downloads(inputs: string[], signal: AbortSignal): Place {
  const taken = new Set(inputs.map((name) => name.toLowerCase()));
  const deliver = async (stem: string, extension: string, blob: Blob) => {
    const name = await freeName(stem, extension, (name) => taken.has(name.toLowerCase()));
    signal.throwIfAborted();
    download(name, blob);
    return `${name}, among your downloads`;
  };
  return {
    saveFile: async (stem, extension, write) => deliver(stem, extension, await inMemory(write)),
    async startFolder(name): Promise<Folder> {
      const entries: [string, Blob][] = [];
      return {
        renamed: [],
        addFolder: async (path) => void entries.push([`${path}/`, new Blob()]),
        addFile: async (path, write) => void entries.push([path, await inMemory(write)]),
        finish: async () => deliver(name, ".zip", await zip(entries, signal)),
        undo: async () => undefined,
      };
    },
  };
}
