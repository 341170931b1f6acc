// Where outputs go: straight to the disk if the browser allows it, and else into a download.

import { element, sizeText } from "./dom";
import { MOST_ZIP_FILES, zip } from "./zip";

declare global {
  interface Window {
    showSaveFilePicker?: (options: { suggestedName: string }) => Promise<FileSystemFileHandle>;
    showDirectoryPicker?: (options: { mode: "readwrite" }) => Promise<FileSystemDirectoryHandle>;
  }
}

/** A download is held by the browser until it is whole. */
const LARGEST_DOWNLOAD = 1 << 30;

export const savingLimit = window.showSaveFilePicker
  ? undefined
  : `This browser cannot write straight to the disk, so it saves up to ${sizeText(LARGEST_DOWNLOAD)} at a time.`;

/** A file in the making. Nothing is kept of one that is not closed. */
export interface Sink {
  write(bytes: Uint8Array<ArrayBuffer>, offset: number): Promise<void>;
  close(): Promise<void>;
  abort(): Promise<void>;
}

export interface Folder {
  ensureFits(files: number, size: number): void;
  create(path: string): Promise<Sink>;
  close(): Promise<void>;
}

function ensureFits(size: number): void {
  if (size > LARGEST_DOWNLOAD)
    throw new Error(`${savingLimit} This has ${sizeText(size)}: use Chrome, Edge or the karuta command.`);
}

async function onDisk(file: FileSystemFileHandle): Promise<Sink> {
  const stream = await file.createWritable();
  return {
    write: (data, position) => stream.write({ type: "write", position, data }),
    close: () => stream.close(),
    abort: () => stream.abort(),
  };
}

export function inMemory(onClose: (blob: Blob) => void): Sink {
  let parts: Blob[] = [];
  let size = 0;
  return {
    async write(bytes, offset) {
      ensureFits(offset + bytes.length);
      if (offset > size) parts.push(new Blob([new Uint8Array(offset - size)]));
      if (offset < size) {
        const all = new Blob(parts);
        parts = [all.slice(0, offset), new Blob([bytes]), all.slice(offset + bytes.length)];
      } else {
        parts.push(new Blob([bytes]));
      }
      size = Math.max(size, offset + bytes.length);
    },
    close: async () => onClose(new Blob(parts)),
    abort: async () => undefined,
  };
}

function download(name: string, blob: Blob): void {
  const link = element("a");
  link.download = name;
  link.href = URL.createObjectURL(new Blob([blob], { type: "application/octet-stream" }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Asks where a file of about this size is to go. */
export async function chooseFile(suggestedName: string, size: number): Promise<Sink> {
  if (window.showSaveFilePicker) return onDisk(await window.showSaveFilePicker({ suggestedName }));
  ensureFits(size);
  return inMemory((blob) => download(suggestedName, blob));
}

/** Asks where a new folder of this name is to go. */
export async function chooseFolder(name: string): Promise<Folder> {
  if (!window.showDirectoryPicker) return zipped(name);
  const parent = await window.showDirectoryPicker({ mode: "readwrite" });
  const isTaken = (taken: Promise<FileSystemHandle>) =>
    taken.then(
      () => true,
      () => false,
    );
  if (await isTaken(parent.getDirectoryHandle(name)))
    throw new Error(`There is a folder ${name} already. Choose another place.`);
  return {
    ensureFits: () => undefined,
    async create(path) {
      const steps = [name, ...path.split("/")];
      const file = steps.pop() ?? path;
      let folder = parent;
      for (const step of steps) folder = await folder.getDirectoryHandle(step, { create: true });
      if (await isTaken(folder.getFileHandle(file)))
        throw new Error(`This disk takes ${path} for another file. Use karuta extract --escape-names.`);
      const sink = await onDisk(await folder.getFileHandle(file, { create: true }));
      return { ...sink, abort: () => sink.abort().then(() => folder.removeEntry(file)) };
    },
    close: async () => undefined,
  };
}

function zipped(name: string): Folder {
  const files: [string, Blob][] = [];
  return {
    ensureFits(count, size) {
      ensureFits(size);
      if (count > MOST_ZIP_FILES)
        throw new Error(`This browser saves a folder as a ZIP of up to ${MOST_ZIP_FILES} files.`);
    },
    create: async (path) => inMemory((blob) => files.push([path, blob])),
    close: async () => download(`${name}.zip`, await zip(files)),
  };
}
