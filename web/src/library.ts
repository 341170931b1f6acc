// All that the person has given the page.

import { picture } from "./dom";
import { type Dropped, isOfMod, joined } from "./dropped";
import { blobOf, Engine, faultOf, register } from "./engine";
import type { Fault, Named, Source, Summary } from "./protocol";

export interface Image {
  file: Named;
  summary?: Summary;
  icon?: HTMLImageElement;
  fault?: Fault;
}

const REMEMBERED = "karuta keys";

export class Library {
  readonly images: Image[] = [];
  readonly keys: Named[] = [];
  readonly catalogues: Named[] = [];
  /** By the name of the folder that was dropped. */
  readonly mods = new Map<string, Named[]>();
  /** How many files within folders were nothing that karuta knows. */
  passedOver = 0;
  isReading = false;
  onChange: () => void = () => undefined;
  readonly engine = new Engine();
  private queue = Promise.resolve();

  /** An image with the keys, and with the games that its updates need. */
  source(image: Image): Source {
    const wanted = image.summary?.titles.map((title) => title.baseId) ?? [];
    const isBase = (other: Image) =>
      other !== image && other.summary?.titles.some((title) => wanted.includes(title.id));
    return { image: image.file, keys: this.keys, bases: this.images.filter(isBase).map((base) => base.file) };
  }

  add(files: Dropped[]): Promise<void> {
    this.queue = this.queue.then(async () => {
      this.isReading = true;
      this.onChange();
      const keyCount = this.keys.length;
      this.addMods(files.filter(({ path }) => isOfMod(path)));
      for (const file of joined(files.filter(({ path }) => !isOfMod(path)))) await this.sort(file);
      for (const image of this.images) {
        if (!image.summary || this.keys.length > keyCount) await this.describe(image);
      }
      this.isReading = false;
      this.onChange();
    });
    return this.queue;
  }

  remove(image: Image): void {
    this.images.splice(this.images.indexOf(image), 1);
    this.onChange();
  }

  /** Keeps the keys in the browser, or takes them out of it. */
  async remember(isWanted: boolean): Promise<void> {
    if (!isWanted) return localStorage.removeItem(REMEMBERED);
    const stored = this.keys.map(async (file) => [
      file.name,
      Array.from(new Uint8Array(await blobOf(file).arrayBuffer())),
    ]);
    localStorage.setItem(REMEMBERED, JSON.stringify(await Promise.all(stored)));
  }

  /** Takes up the keys that were remembered, and says whether that was asked for. */
  recall(): boolean {
    try {
      const stored: [string, number[]][] | null = JSON.parse(localStorage.getItem(REMEMBERED) ?? "null");
      if (stored)
        void this.add(stored.map(([path, bytes]) => ({ path, blob: new Blob([Uint8Array.from(bytes)]) })));
      return stored !== null;
    } catch {
      // The browser may forbid a page from a file to store anything.
      return false;
    }
  }

  private addMods(files: Dropped[]): void {
    const added = new Map<string, Named[]>();
    for (const { path, blob } of files) {
      const name = path.split("/")[0] ?? path;
      if (!added.has(name)) added.set(name, []);
      added.get(name)?.push(register(path, blob));
    }
    for (const [name, ownFiles] of added) this.mods.set(name, ownFiles);
  }

  private async sort({ path, blob }: Dropped): Promise<void> {
    const file = register(path.slice(path.lastIndexOf("/") + 1), blob);
    const isSame = (known: Named) => known.name === file.name && known.size === file.size;
    try {
      const kind = await this.engine.call("identify", {
        source: { image: file, keys: this.keys, bases: [] },
      });
      if (kind === "image") {
        this.images.push({ file });
        return;
      }
      const list = kind === "keys" ? this.keys : this.catalogues;
      list.splice(0, list.length, ...list.filter((known) => kind === "keys" || !isSame(known)), file);
    } catch (error) {
      const fault = faultOf(error);
      if (fault.verdict === "unknown format" && path.includes("/")) this.passedOver += 1;
      else this.images.push({ file, fault });
    }
  }

  private async describe(image: Image): Promise<void> {
    const onBytes = (bytes: Uint8Array<ArrayBuffer>) => {
      image.icon = picture(bytes, "");
    };
    try {
      image.summary = await this.engine.call(
        "summary",
        { source: { ...this.source(image), bases: [] } },
        { onBytes },
      );
      image.fault = image.summary.fault ?? undefined;
    } catch (error) {
      // A catalogue that is not understood has said why already.
      if (!image.fault || image.fault.isAboutKeys) image.fault = faultOf(error);
    }
    this.onChange();
  }
}
