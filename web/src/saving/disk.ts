// Writes into a folder that the person has picked, and replaces nothing there.
//
// The browser's dialogue for one file is never used: it empties the chosen file before the page has written a byte.

import { failure } from "../engine/engine";
import { type Folder, freeName, type Place, type Writer } from "./place";

declare global {
  interface Window {
    showDirectoryPicker?: (options: { id: string; mode: "readwrite" }) => Promise<FileSystemDirectoryHandle>;
  }
  interface FileSystemFileHandle {
    move?: (name: string) => Promise<void>;
  }
}

/** Gives a name that any browser takes, and that a repack turns back. */
type Spare = (name: string) => Promise<string>;

/** A browser cannot rename a folder. This file marks one whose tab was closed before it was whole. */
const UNFINISHED = "karuta-unfinished.part";

export const canPickFolder = window.showDirectoryPicker !== undefined;

/** Nothing if the person closes the dialogue. It must be called straight after a click. */
export async function pickFolder(spare: Spare, signal: AbortSignal): Promise<Place | undefined> {
  try {
    const folder = await window.showDirectoryPicker?.({ id: "karuta", mode: "readwrite" });
    return folder && onDisk(folder, spare, signal);
  } catch (error) {
    if (error instanceof DOMException && error.name === "AbortError") return undefined;
    throw error;
  }
}

async function stateOf(
  folder: FileSystemDirectoryHandle,
  name: string,
): Promise<"free" | "taken" | "refused"> {
  try {
    await folder.getFileHandle(name);
    return "taken";
  } catch (error) {
    if (error instanceof TypeError) return "refused";
    if (error instanceof DOMException && error.name === "NotFoundError") return "free";
    if (error instanceof DOMException && error.name === "TypeMismatchError") return "taken";
    throw error;
  }
}

async function allowed(folder: FileSystemDirectoryHandle, name: string, spare: Spare): Promise<string> {
  return (await stateOf(folder, name)) === "refused" ? spare(name) : name;
}

async function fillFile(file: FileSystemFileHandle, write: Writer): Promise<void> {
  const stream = await file.createWritable();
  try {
    await write((data, position) => stream.write({ type: "write", position, data }));
  } catch (error) {
    await stream.abort().catch(() => undefined);
    throw error;
  }
  await stream.close();
}

/** The browser's renaming replaces what is in its way. So one job at a time finds a free name and takes it. */
let naming: Promise<unknown> = Promise.resolve();

function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
  const result = naming.then(work);
  naming = result.catch(() => undefined);
  return result;
}

/** Writes under a name of its own, and asks for the real one only when the file is whole. */
async function writeWhole(
  folder: FileSystemDirectoryHandle,
  write: Writer,
  finalName: () => Promise<string>,
): Promise<string> {
  const interim = `karuta-${crypto.randomUUID()}.part`;
  const file = await folder.getFileHandle(interim, { create: true });
  try {
    await fillFile(file, write);
    return await inTurn(async () => {
      const wanted = await finalName();
      const isMoved = await file.move?.(wanted).then(
        () => true,
        () => false,
      );
      if (isMoved) return wanted;
      const name = await finalName();
      await copy(await file.getFile(), folder, name);
      await folder.removeEntry(interim);
      return name;
    });
  } catch (error) {
    await folder.removeEntry(interim).catch(() => undefined);
    throw error;
  }
}

/** For a browser that cannot rename. */
async function copy(whole: File, folder: FileSystemDirectoryHandle, name: string): Promise<void> {
  const file = await folder.getFileHandle(name, { create: true });
  try {
    await fillFile(file, (sink) => sink(whole, 0));
  } catch (error) {
    await folder.removeEntry(name).catch(() => undefined);
    throw error;
  }
}

function onDisk(top: FileSystemDirectoryHandle, spare: Spare, signal: AbortSignal): Place {
  const nameFor = async (stem: string, extension: string) => {
    signal.throwIfAborted();
    const isTaken = async (name: string) => (await stateOf(top, await allowed(top, name, spare))) === "taken";
    return allowed(top, await freeName(stem, extension, isTaken), spare);
  };
  return {
    saveFile: async (stem, extension, write) =>
      `${top.name}/${await writeWhole(top, write, () => nameFor(stem, extension))}`,
    async startFolder(name) {
      const own = await inTurn(async () => top.getDirectoryHandle(await nameFor(name, ""), { create: true }));
      await own.getFileHandle(UNFINISHED, { create: true });
      return new NewFolder(top, own, spare);
    },
  };
}

class NewFolder implements Folder {
  readonly renamed: string[] = [];
  private readonly folders = new Map<string, FileSystemDirectoryHandle>();
  /** All that was made, each with the folder that holds it. */
  private readonly made: [FileSystemDirectoryHandle, string][] = [];

  constructor(
    private readonly top: FileSystemDirectoryHandle,
    private readonly own: FileSystemDirectoryHandle,
    private readonly spare: Spare,
  ) {
    this.folders.set("", own);
    this.made.push([top, own.name], [own, UNFINISHED]);
  }

  async addFolder(path: string): Promise<void> {
    const [parent, name] = await this.placeOf(path);
    this.folders.set(path, await parent.getDirectoryHandle(name, { create: true }));
    this.made.push([parent, name]);
  }

  async addFile(path: string, write: Writer): Promise<void> {
    const [parent, name] = await this.placeOf(path);
    await writeWhole(parent, write, async () => {
      if ((await stateOf(parent, name)) === "free") return name;
      throw failure("this disk takes its name for that of another file", "save it by itself");
    });
    this.made.push([parent, name]);
  }

  async finish(): Promise<string> {
    await this.own.removeEntry(UNFINISHED);
    return `${this.top.name}/${this.own.name}`;
  }

  async undo(): Promise<void> {
    // A folder into which the person has put something meanwhile stays.
    for (const [parent, name] of this.made.toReversed())
      await parent.removeEntry(name).catch(() => undefined);
  }

  private async placeOf(path: string): Promise<[FileSystemDirectoryHandle, string]> {
    const cut = path.lastIndexOf("/");
    const parent = this.folders.get(path.slice(0, Math.max(0, cut)));
    if (!parent) throw failure("its folder could not be made", "save it by itself");
    const name = await allowed(parent, path.slice(cut + 1), this.spare);
    if (name !== path.slice(cut + 1)) this.renamed.push(path.slice(0, cut + 1) + name);
    return [parent, name];
  }
}
