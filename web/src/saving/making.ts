// The jobs that make files. Each first works its result out, then shows the notes on it, and only then asks for a place.

import type { Offered, Order, Ready, Place as Within } from "../../generated/calls";
import { type Child, element } from "../dom";
import { type Engine, type Fault, faultOf, NO_ROLES, type World } from "../engine/engine";
import type { Dropped } from "../given/dropped";
import type { Image } from "../given/library";
import { count, faultView, fileName, noteView, sizeText, someOf } from "../words";
import { canPickFolder, pickFolder } from "./disk";
import { downloads, fitsDownload, inMemory, tooLargeForDownload } from "./download";
import { Job, type Way } from "./job";
import type { Folder, Place, Writer } from "./place";

const PIECE = 4 << 20;

/** Copies an offered file, no faster than its place takes it. */
function pulled(call: Job["call"], index: number, size: number, onDone: (bytes: number) => void): Writer {
  return async (sink) => {
    for (let offset = 0; offset < size; offset += PIECE) {
      let bytes = new Uint8Array();
      const onBytes = (piece: Uint8Array<ArrayBuffer>) => {
        bytes = piece;
      };
      await call("pull", { index, offset, size: Math.min(PIECE, size - offset) }, { onBytes });
      await sink(bytes, offset);
      onDone(offset + bytes.length);
    }
  };
}

/** A compressor cannot wait for the disk. What piles up is kept in blobs, which the browser can move out of memory. */
function compressed(job: Job, inputSize: number): Writer {
  return async (sink) => {
    const failed = new AbortController();
    let written = Promise.resolve();
    const onBytes = (bytes: Uint8Array<ArrayBuffer>, offset: number) => {
      const blob = new Blob([bytes]);
      written = written.then(() => job.signal.throwIfAborted()).then(() => sink(blob, offset));
      written.catch((error) => failed.abort(error));
    };
    const onRead = (total: number) => job.show("Compressing", total, inputSize);
    await job.call("write", null, { onBytes, onRead, signal: AbortSignal.any([job.signal, failed.signal]) });
    await written;
    job.signal.throwIfAborted();
  };
}

/** Asks where so many bytes in so many entries are to go. */
function choosePlace(job: Job, question: Child[], size: number, entries = 1): Promise<Place> {
  const ways: Way<Place>[] = [];
  if (canPickFolder) {
    ways.push({
      label: "Save into a folder…",
      take: () => pickFolder((name) => job.call("spare_name", name), job.signal),
    });
  }
  if (fitsDownload(size, entries)) {
    ways.push({
      label: "Download",
      take: async () =>
        downloads(
          job.world.files.map((file) => fileName(file.path)),
          job.signal,
        ),
    });
  }
  if (ways.length === 0) throw tooLargeForDownload();
  const advice =
    "Nothing in the folder is replaced. The browser allows no system folder, such as Downloads itself, but any folder within one.";
  return job.ask([...question, canPickFolder && element("p", "dim small", advice)], ways);
}

async function saveReady(job: Job, ready: Ready, inputSize: number): Promise<Child[]> {
  const { stem, extension, size } = ready;
  const told = () => [
    ...ready.applied.map((line) => element("p", "applied", line)),
    ...ready.notes.map(noteView),
  ];
  const heading = `${stem}${extension}${size === null ? "" : ` (${sizeText(size)})`} is ready to be saved.`;
  const place = await choosePlace(job, [element("p", "", heading), ...told()], size ?? inputSize);
  job.show("Saving", 0, 1);
  const onDone = (done: number) => job.show("Saving", done, size ?? 0);
  const write = size === null ? compressed(job, inputSize) : pulled(job.call.bind(job), 0, size, onDone);
  return [element("p", "good", `Saved ${await place.saveFile(stem, extension, write)}`), ...told()];
}

export function saveFile(world: World, within: Within): Promise<void> {
  return Job.run(`Save ${fileName(within.path)}`, world, async (job) =>
    saveReady(job, await job.call("offer_file", within), 0),
  );
}

/** Makes another image of `image`. */
export function remake(title: string, world: World, image: Image, order: Order): Promise<void> {
  return Job.run(title, world, async (job) => {
    const { size } = image.about;
    // That is known now, and the verification would take minutes.
    if (!canPickFolder && !fitsDownload(size)) throw tooLargeForDownload();
    const onRead = (total: number) => {
      const pass = Math.floor(total / size) + 1;
      job.show(pass === 1 ? "Verifying" : `Preparing, pass ${pass}`, total % size, size);
    };
    job.show("Verifying", 0, size);
    return saveReady(job, await job.call("prepare", order, { onRead }), size);
  });
}

interface Extracted {
  files: number;
  bytes: number;
  faults: Fault[];
}

/** A file that is damaged, or that the place refuses, is left out. A full disk ends it. */
async function fillFolder(job: Job, folder: Folder, folders: string[], files: Offered[]): Promise<Extracted> {
  const done: Extracted = { files: 0, bytes: 0, faults: [] };
  const attempt = async (path: string, add: () => Promise<void>) => {
    job.signal.throwIfAborted();
    try {
      await add();
      return true;
    } catch (error) {
      if (job.signal.aborted || (error instanceof DOMException && error.name === "QuotaExceededError"))
        throw error;
      const fault = faultOf(error);
      done.faults.push({ ...fault, location: fault.location ?? path });
      return false;
    }
  };
  for (const path of folders) await attempt(path, () => folder.addFolder(path));
  const total = totalOf(files);
  let passed = 0;
  for (const [index, { path, size }] of files.entries()) {
    const write = pulled(job.call.bind(job), index, size, (own) =>
      job.show("Extracting", passed + own, total),
    );
    if (await attempt(path, () => folder.addFile(path, write))) {
      done.files += 1;
      done.bytes += size;
    }
    passed += size;
  }
  return done;
}

function totalOf(files: Offered[]): number {
  return files.reduce((sum, file) => sum + file.size, 0);
}

export function extract(title: string, world: World, within: Within): Promise<void> {
  return Job.run(title, world, async (job) => {
    const { name, folders, files, errors } = await job.call("offer_folder", within);
    const heading = `${name} has ${count(files.length, "file")} (${sizeText(totalOf(files))}) to extract.`;
    const question = [element("p", "", heading), ...someOf(errors, faultView)];
    const place = await choosePlace(job, question, totalOf(files), folders.length + files.length);
    job.show("Extracting", 0, 1);
    const folder = await place.startFolder(name);
    const done = await fillFolder(job, folder, folders, files).catch(async (error) => {
      job.show("Removing what was written", 0, 1);
      await folder.undo();
      throw error;
    });

    const faults = [...errors, ...done.faults];
    const summary = `Extracted ${count(done.files, "file")} (${sizeText(done.bytes)}) to ${await folder.finish()}`;
    const escaped = [...folders, ...files.map((file) => file.path)].filter((path) =>
      fileName(path).includes("%{"),
    );
    const renamed = [...folder.renamed, ...escaped];
    return [
      faults.length > 0
        ? element("p", "bad", `${summary}, with ${count(faults.length, "error")}`)
        : element("p", "good", summary),
      renamed.length > 0 &&
        noteView(
          `Windows or the browser refuses ${count(renamed.length, "name")}, now escaped as in ${renamed[0]}. Building the files in undoes that.`,
        ),
      ...someOf(faults, faultView),
    ];
  });
}

export async function demoFiles(engine: Engine): Promise<Dropped[]> {
  const nothing: World = { files: [], roles: NO_ROLES };
  const call: Job["call"] = (ask, request, options) => engine.call(nothing, ask, request, options);
  const { name, files } = await call("offer_demo", null);
  const dropped: Dropped[] = [];
  for (const [index, { path, size }] of files.entries()) {
    dropped.push({
      path: `${name}/${path}`,
      blob: await inMemory(pulled(call, index, size, () => undefined)),
    });
  }
  return dropped;
}
