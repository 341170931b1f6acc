// What can be done with an image.

import { type Child, element, faultView, fill, MOST_NAMED, sizeText } from "./dom";
import type { Dropped } from "./dropped";
import { type Engine, faultOf, isCancelled } from "./engine";
import type { Image, Library } from "./library";
import type { Offered, Source, Target } from "./protocol";
import { chooseFile, chooseFolder, inMemory, type Sink } from "./saving";
import { run, type Task } from "./task";
import { verified } from "./verifying";

const PULL = 4 << 20;

/** Shows how much of its input a task has read. */
function reading(task: Task, label: string, source: Source) {
  task.show(label, 0, 1);
  return { onRead: (total: number) => task.show(label, total, source.image.size) };
}

export function verify(library: Library, image: Image, place: HTMLElement): Promise<void> {
  return run(place, (task) => verified(task, library, image));
}

/** Copies an offered file, no faster than `sink` takes it. */
async function pull(
  engine: Engine,
  index: number,
  file: Offered,
  sink: Sink,
  onDone: (bytes: number) => void,
): Promise<void> {
  for (let offset = 0; offset < file.size; offset += PULL) {
    let written = Promise.resolve();
    const size = Math.min(PULL, file.size - offset);
    const onBytes = (bytes: Uint8Array<ArrayBuffer>) => {
      written = sink.write(bytes, offset);
    };
    await engine.call("pull", { index, offset, size }, { onBytes });
    await written;
    onDone(offset + size);
  }
}

/** Runs `write`, and keeps the file only if that succeeds. */
async function keepIfWhole(sink: Sink, write: () => Promise<unknown>): Promise<void> {
  try {
    await write();
  } catch (error) {
    await sink.abort().catch(() => undefined);
    throw error;
  }
  await sink.close();
}

/** A browser asks for a place only straight after a click, so that comes before the work. */
async function askThenRun<Place>(
  place: HTMLElement,
  ask: () => Promise<Place>,
  work: (task: Task, chosen: Place) => Promise<Child[]>,
): Promise<void> {
  if (place.ariaBusy === "true") return;
  try {
    const chosen = await ask();
    await run(place, (task) => work(task, chosen));
  } catch (error) {
    if (!isCancelled(error)) fill(place, faultView(faultOf(error)));
  }
}

function save(
  place: HTMLElement,
  name: string,
  size: number,
  offer: (task: Task) => Promise<Offered[]>,
  note?: string,
): Promise<void> {
  return askThenRun(
    place,
    () => chooseFile(name, size),
    async (task, sink) => {
      await keepIfWhole(sink, async () => {
        const [file] = await offer(task);
        if (file) await pull(task.engine, 0, file, sink, (done) => task.show("Saving", done, file.size));
      });
      return [element("p", "good", `Saved ${name}`), note && element("p", "dim", note)];
    },
  );
}

export function saveFile(source: Source, path: string, size: number, place: HTMLElement): Promise<void> {
  return save(place, path.slice(path.lastIndexOf("/") + 1), size, (task) =>
    task.engine.call("files", { source, path }),
  );
}

function stem(source: Source): string {
  return source.image.name.replace(/\.[^.]*$/, "");
}

export function extract(source: Source, path: string, place: HTMLElement): Promise<void> {
  const name = `${stem(source)} ${path.split("/").at(-1)}`.replace(/[^\p{L}\p{N} [\]()_-]/gu, "_").trim();
  return askThenRun(
    place,
    () => chooseFolder(name),
    async (task, folder) => {
      const files = await task.engine.call("files", { source, path }, reading(task, "Listing", source));
      const total = files.reduce((size, file) => size + file.size, 0);
      folder.ensureFits(files.length, total);
      const faults: HTMLElement[] = [];
      let done = 0;
      for (const [index, file] of files.entries()) {
        try {
          const sink = await folder.create(file.path);
          await keepIfWhole(sink, () =>
            pull(task.engine, index, file, sink, (own) => task.show("Extracting", done + own, total)),
          );
        } catch (error) {
          if (isCancelled(error)) throw error;
          const fault = faultOf(error);
          faults.push(faultView({ ...fault, message: `${file.path}: ${fault.message}` }));
        }
        done += file.size;
      }
      await folder.close();
      const summary = `Extracted ${files.length - faults.length} of ${files.length} files (${sizeText(total)})`;
      return [element("p", faults.length > 0 ? "bad" : "good", summary), ...faults.slice(0, MOST_NAMED)];
    },
  );
}

export function convert(source: Source, target: Target, place: HTMLElement): Promise<void> {
  const name = `${stem(source)}.${target.name.toLowerCase()}`;
  if (!target.isCompressed) {
    return save(place, name, source.image.size, (task) =>
      task.engine.call("convert", { source, to: target.name }, reading(task, "Verifying", source)),
    );
  }
  return askThenRun(
    place,
    () => chooseFile(name, source.image.size),
    async (task, sink) => {
      let written = Promise.resolve();
      const onBytes = (bytes: Uint8Array<ArrayBuffer>, offset: number) => {
        written = written.then(() => sink.write(bytes, offset));
        written.catch(() => task.engine.stop());
      };
      // It is read once to be verified, and once more.
      const { size } = source.image;
      const onRead = (total: number) =>
        task.show(total < size ? "Verifying" : "Compressing", total < size ? total : total - size, size);
      await keepIfWhole(sink, () =>
        task.engine.call("compress", { source }, { onBytes, onRead }).finally(() => written),
      );
      return [element("p", "good", `Saved ${name}`)];
    },
  );
}

/** The extension of an image once it is not compressed. */
function plainExtension(source: Source): string {
  const extension = source.image.name.slice(stem(source).length).toLowerCase();
  return { ".nsz": ".nsp", ".xcz": ".xci", ".ncz": ".nca" }[extension] ?? extension.replace(/^\.z/, ".");
}

export function decrypt(source: Source, place: HTMLElement): Promise<void> {
  const name = `${stem(source)} (decrypted)${plainExtension(source)}`;
  return save(place, name, source.image.size, (task) =>
    task.engine.call("decrypt", { source }, reading(task, "Verifying", source)),
  );
}

export function buildIn(library: Library, image: Image, mod: string, place: HTMLElement): Promise<void> {
  const source = library.source(image);
  const baseId = image.summary?.titles.find((title) => title.baseId !== null)?.baseId;
  const base = library.images.find((other) => other.summary?.titles.some((title) => title.id === baseId));
  const size = source.image.size + (base?.file.size ?? 0);
  const request = { source, mod };
  const note = "An unmodified console will refuse it. Remove any update of this game from the emulator.";
  const name = `${stem(source)} (modded)${baseId ? ".nsp" : plainExtension(source)}`;
  return save(
    place,
    name,
    size,
    (task) => task.engine.call("mod", request, reading(task, "Verifying and building", source)),
    note,
  );
}

export async function demoFiles(engine: Engine): Promise<Dropped[]> {
  const files: Dropped[] = [];
  for (const [index, file] of (await engine.call("demo", {})).entries()) {
    const sink = inMemory((blob) => files.push({ path: file.path, blob }));
    await keepIfWhole(sink, () => pull(engine, index, file, sink, () => undefined));
  }
  return files.filter(({ path }) => !path.startsWith("changes/"));
}
