// All that the person has given the page, and what karuta makes of it.

import type { Arranged, Described, Line, Sorted } from "../../generated/calls";
import { Engine, type Fault, faultOf, NO_ROLES, type World } from "../engine/engine";
import type { Dropped } from "./dropped";
import { Files, type Given, type Origin } from "./files";

/** So many images are described at a time, and then shown. */
const BATCH = 50;

/** It stays the same object for as long as its own files do. */
export interface Image {
  readonly path: string;
  about: Described;
  /** One for each of its titles, or one without a title. */
  lines: Line[];
}

export function nameOf(image: Image): string {
  return (image.lines[0]?.title ?? image.about.overview.titles[0])?.name ?? image.about.name;
}

export class Library {
  /** By their paths, in the order of the shelf. */
  images = new Map<string, Image>();
  sorted: Sorted = { roles: NO_ROLES, mods: [], inner_mods: [], patches: [], unused: [], notes: [] };
  world: World = { files: [], roles: NO_ROLES };
  hasCopies = false;
  /** It lists the files, and does no long work. */
  readonly engine = new Engine();

  /** Something is to be shown. */
  onChange: () => void = () => undefined;
  /** Every file is listed. */
  onListed: () => void = () => undefined;
  onFault: (fault: Fault) => void = () => undefined;
  afterSorting: () => Promise<void> = async () => undefined;

  private readonly files = new Files();
  private queue = Promise.resolve();
  private waiting = 0;

  get isListing(): boolean {
    return this.waiting > 0;
  }

  get hasDemo(): boolean {
    return this.files.all().some((file) => file.origin === "demo");
  }

  keyFiles(): Given[] {
    return this.given(this.world.roles.keys);
  }

  catalogues(): Given[] {
    // One may lie in an archive, which then stands for it.
    const holdsOne = (file: Given) =>
      this.world.roles.catalogues.some((path) => path === file.path || path.startsWith(`${file.path}/`));
    return this.files.all().filter(holdsOne);
  }

  /** Says how many of the files were there already. */
  async add(dropped: Promise<Dropped[]>, origin: Origin): Promise<number> {
    let known = 0;
    await this.change(async () => {
      const files = await dropped;
      // The demo's keys would pass for wrong keys of the person's own games.
      if (files.length > 0) this.files.remove((file) => file.origin === "demo");
      known = await this.files.take(files, origin);
    });
    return known;
  }

  /** Takes an image, a key file, a catalogue or a mod off the page. */
  remove(path: string): Promise<void> {
    return this.change(async () => {
      const ids = new Set(await this.engine.call(this.world, "files_of", path));
      this.files.remove((file) => ids.has(file.id));
    });
  }

  clear(origin?: Origin): Promise<void> {
    return this.change(async () =>
      this.files.remove((file) =>
        origin ? file.origin === origin : !this.world.roles.keys.includes(file.path),
      ),
    );
  }

  /** Gives the images their remarks, and leaves their order. */
  remark({ lines }: Arranged): void {
    for (const [path, own] of Map.groupBy(lines, (line) => line.path)) {
      const image = this.images.get(path);
      if (image) image.lines = own.map(({ line }) => line);
    }
  }

  private given(paths: string[]): Given[] {
    return paths.flatMap((path) => this.files.get(path) ?? []);
  }

  private change(edit: () => Promise<void>): Promise<void> {
    this.waiting += 1;
    this.onChange();
    this.queue = this.queue.then(async () => {
      try {
        await edit();
        // A later change lists it all anyway.
        if (this.waiting === 1) await this.list();
      } catch (error) {
        this.onFault(faultOf(error));
      }
      this.waiting -= 1;
      if (!this.isListing) this.onListed();
      this.onChange();
    });
    return this.queue;
  }

  private worldWith(roles: World["roles"]): World {
    const files = this.files
      .all()
      .map(({ id, path, copy, dropped }) => ({ id, path, blob: copy ?? dropped.blob }));
    return { files, roles };
  }

  private async list(): Promise<void> {
    await this.sort();
    const paths = this.world.roles.images;
    const wanted = new Set(paths);
    this.images = new Map(Array.from(this.images).filter(([path]) => wanted.has(path)));
    for (let start = 0; start < paths.length; start += BATCH) {
      for (const about of await this.engine.call(this.world, "describe", paths.slice(start, start + BATCH))) {
        const { path } = about;
        const known = this.images.get(path);
        if (known?.about.own_files === about.own_files) known.about = about;
        else this.images.set(path, { path, about, lines: [] });
      }
      this.onChange();
    }
    await this.arrange();
  }

  private async sort(): Promise<void> {
    const pathsOf = (isWanted: (file: Given) => boolean) =>
      this.files.all().flatMap((file) => (isWanted(file) ? [file.path] : []));
    this.sorted = await this.engine.call(this.worldWith(NO_ROLES), "sort", {
      alone: pathsOf((file) => file.origin === "own" && !file.dropped.path.includes("/")),
      remembered: pathsOf((file) => file.origin === "remembered"),
    });
    const { roles } = this.sorted;
    for (const file of this.given([...roles.keys, ...roles.catalogues])) {
      file.copy ??= new Blob([await file.dropped.blob.arrayBuffer()]);
    }
    await this.removeRememberedTwins(this.given(roles.keys));
    roles.keys = roles.keys.filter((path) => this.files.get(path));
    // No catalogue of real games lists the demo.
    this.world = this.worldWith(this.hasDemo ? { ...roles, catalogues: [] } : roles);
    await this.afterSorting();
  }

  /** A key file that is remembered and is given again is there once. */
  private async removeRememberedTwins(keys: Given[]): Promise<void> {
    const contentOf = async (file: Given) =>
      new Uint8Array(await (file.copy ?? new Blob()).arrayBuffer()).join();
    for (const old of keys.filter((file) => file.origin === "remembered")) {
      const alike = keys.filter((file) => file.origin === "own" && file.copy?.size === old.copy?.size);
      const contents = await Promise.all(alike.map(contentOf));
      if (contents.includes(await contentOf(old))) this.files.remove((file) => file === old);
    }
  }

  private async arrange(): Promise<void> {
    const described = Array.from(this.images.values(), (image) => image.about.overview);
    const arranged = await this.engine.call(this.world, "arrange", {
      described,
      verified: [],
      compares: false,
    });
    this.remark(arranged);
    this.hasCopies = arranged.has_copies;
    const ordered = arranged.lines.flatMap((line) => this.images.get(line.path) ?? []);
    this.images = new Map(ordered.map((image) => [image.path, image]));
  }
}
