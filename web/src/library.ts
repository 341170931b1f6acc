// All that the person has given the page.

import { picture } from "./dom";
import type { Dropped } from "./dropped";
import { Engine, faultOf, register } from "./engine";
import type { Fault, Named, Source, Summary } from "./protocol";

export interface Image {
  file: Named;
  summary?: Summary;
  icon?: HTMLImageElement;
  fault?: Fault;
}

const REMEMBERED = "karuta keys";

export function fileName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

export class Library {
  images: Image[] = [];
  /** These three are paths. */
  keys: string[] = [];
  catalogues: string[] = [];
  mods: string[] = [];
  /** How many files within folders were nothing that karuta knows. */
  passedOver = 0;
  isReading = false;
  onChange: () => void = () => undefined;
  readonly engine = new Engine();
  private queue = Promise.resolve();
  private readonly blobs = new Map<string, Blob>();
  /** The files that were given by themselves, and in no folder. */
  private readonly named = new Set<string>();
  private readonly removed = new Set<string>();

  source(image: Image): Source {
    return { image: image.file, keys: this.keys, images: this.images.map(({ file }) => file.path) };
  }

  add(files: Dropped[]): Promise<void> {
    this.queue = this.queue.then(async () => {
      this.isReading = true;
      this.onChange();
      const keyCount = this.keys.length;
      this.take(files);
      await this.sort();
      for (const image of this.images) {
        if (!image.summary || this.keys.length > keyCount) await this.describe(image);
      }
      this.isReading = false;
      this.onChange();
    });
    return this.queue;
  }

  remove(image: Image): void {
    this.removed.add(image.file.path);
    this.images = this.images.filter((other) => other !== image);
    this.onChange();
  }

  /** Keeps the keys in the browser, or takes them out of it. */
  async remember(isWanted: boolean): Promise<void> {
    if (!isWanted) return localStorage.removeItem(REMEMBERED);
    const stored = this.keys.map(async (path) => [
      fileName(path),
      Array.from(new Uint8Array(await (this.blobs.get(path) ?? new Blob()).arrayBuffer())),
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

  /** A file or folder whose name an earlier one has gets a number, so that both stay. */
  private take(files: Dropped[]): void {
    const topOf = (path: string) => path.split("/")[0];
    const taken = new Set(Array.from(this.blobs.keys(), topOf));
    for (const { path, blob } of files) {
      const isInFolder = path.includes("/");
      let free = path;
      for (let number = 2; taken.has(topOf(free)) || this.blobs.has(free); number += 1) {
        free = isInFolder ? path.replace("/", ` (${number})/`) : `(${number})/${path}`;
      }
      if (!isInFolder) this.named.add(free);
      this.blobs.set(free, blob);
      register(free, blob);
    }
  }

  private async sort(): Promise<void> {
    const { images, keys, catalogues, mods, unused } = await this.engine.call("sort", {});
    Object.assign(this, { keys, catalogues, mods });
    // Who gives a file by itself is to hear what is wrong with it.
    const named = unused.filter(({ file }) => this.named.has(file.path));
    this.passedOver = unused.length - named.length;
    const found: Image[] = [
      ...images.map((file) => ({ file })),
      ...named.map(({ file, fault }) => (fault ? { file, fault } : { file })),
    ];
    const known = new Map(this.images.map((image) => [image.file.path, image]));
    this.images = found
      .filter(({ file }) => !this.removed.has(file.path))
      .map((image) => {
        const earlier = known.get(image.file.path);
        return earlier?.file.size === image.file.size ? earlier : image;
      });
  }

  private async describe(image: Image): Promise<void> {
    const onBytes = (bytes: Uint8Array<ArrayBuffer>) => {
      image.icon = picture(bytes, "");
    };
    try {
      image.summary = await this.engine.call("summary", { source: this.source(image) }, { onBytes });
      image.fault = image.summary.fault ?? undefined;
    } catch (error) {
      // A catalogue that is not understood has said why already.
      if (!image.fault || image.fault.isAboutKeys) image.fault = faultOf(error);
    }
    this.onChange();
  }
}
