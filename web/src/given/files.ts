// The files that the page holds, each once and under a path of its own.

import { fileName } from "../words";
import type { Dropped } from "./dropped";

export type Origin = "own" | "demo" | "remembered";

export interface Given {
  readonly id: number;
  /** The path that it came with, after a numbered folder if that was taken. */
  readonly path: string;
  readonly dropped: Dropped;
  readonly origin: Origin;
  /** A copy of a key file or a catalogue. The browser reads no file that has changed since it was given. */
  copy?: Blob;
}

/** A browser does not say where a file lies, so this is all that tells two apart. */
function stampOf({ path, blob }: Dropped): string {
  return [fileName(path), blob.size, blob instanceof File ? blob.lastModified : ""].join("/");
}

/** The folder that was dropped, or nothing for a file that came by itself. */
function folderOf(path: string): string {
  return path.slice(0, Math.max(0, path.indexOf("/")));
}

function endsIn(path: string, end: string): boolean {
  return path === end || path.endsWith(`/${end}`);
}

function isReadable(blob: Blob): Promise<boolean> {
  const firstByte = blob.slice(0, 1).arrayBuffer();
  return firstByte.then(
    () => true,
    () => false,
  );
}

export class Files {
  private readonly byPath = new Map<string, Given>();
  private nextId = 0;

  all(): Given[] {
    return Array.from(this.byPath.values());
  }

  get(path: string): Given | undefined {
    return this.byPath.get(path);
  }

  remove(isUnwanted: (file: Given) => boolean): void {
    for (const file of this.all().filter(isUnwanted)) this.byPath.delete(file.path);
  }

  /**
   * Says how many were there already. Those give way to the new ones, which may be their copies on another drive:
   * a verdict is always on the file that was given last.
   */
  async take(dropped: Dropped[], origin: Origin): Promise<number> {
    let known = 0;
    for (const [folder, group] of Map.groupBy(dropped, (file) => folderOf(file.path))) {
      await this.removeChanged(folder, group);
      const earlier = this.earlierOf(group);
      known +=
        folder === ""
          ? this.takeLoose(group, earlier, origin)
          : this.takeFolder(folder, group, earlier, origin);
    }
    return known;
  }

  /** Removes what an earlier drop of the same names has left, if it has changed or gone since. */
  private async removeChanged(folder: string, group: Dropped[]): Promise<void> {
    const stamps = new Map(group.map((file) => [file.path, stampOf(file)]));
    for (const { path, dropped } of this.all()) {
      // Its path as this drop would have it.
      const start = folder === "" ? path.lastIndexOf("/") + 1 : `/${path}`.lastIndexOf(`/${folder}/`);
      const again = start < 0 ? undefined : path.slice(start);
      if (again === undefined || (folder === "" && !stamps.has(again))) continue;
      if (stamps.get(again) !== stampOf(dropped) && !(await isReadable(dropped.blob)))
        this.byPath.delete(path);
    }
  }

  /** For each file, itself as it was given before: in the same way, or with more or fewer folders around it. */
  private earlierOf(group: Dropped[]): Map<Dropped, Given> {
    const own = this.all().filter((old) => old.origin === "own");
    const byStamp = Map.groupBy(own, (old) => stampOf(old.dropped));
    const earlier = new Map<Dropped, Given>();
    for (const file of group) {
      const isIt = ({ dropped }: Given) => endsIn(dropped.path, file.path) || endsIn(file.path, dropped.path);
      const found = byStamp.get(stampOf(file))?.find(isIt);
      if (found) earlier.set(file, found);
    }
    return earlier;
  }

  private takeLoose(group: Dropped[], earlier: Map<Dropped, Given>, origin: Origin): number {
    for (const [file, old] of earlier)
      this.put(old.path, { path: old.dropped.path, blob: file.blob }, origin);
    // Parts that came together stay together.
    const others = group.filter((file) => !earlier.has(file));
    const prefix = this.freePrefix(
      others.map((file) => file.path),
      "added",
    );
    for (const file of others) this.put(prefix + file.path, file, origin);
    return earlier.size;
  }

  private takeFolder(folder: string, group: Dropped[], earlier: Map<Dropped, Given>, origin: Origin): number {
    let known = 0;
    let oldPrefix: string | undefined;
    for (const [file, old] of earlier) {
      if (endsIn(old.dropped.path, file.path)) oldPrefix ??= old.path.slice(0, -file.path.length);
      // It was given before without this folder, which says more of it.
      else known += Number(this.byPath.delete(old.path));
    }
    const isSameFolder = oldPrefix !== undefined && this.holdsNoMore(oldPrefix, folder, group);
    const prefix = isSameFolder ? oldPrefix : this.freePrefix([folder], folder);
    for (const file of group) {
      const old = this.byPath.get(prefix + file.path);
      known += Number(old !== undefined);
      this.put(prefix + file.path, { path: old?.dropped.path ?? file.path, blob: file.blob }, origin);
    }
    return known;
  }

  /** Whether all that the folder after `prefix` holds is also in `group`. If not, two folders have one name. */
  private holdsNoMore(prefix: string, folder: string, group: Dropped[]): boolean {
    const stamps = new Map(group.map((file) => [prefix + file.path, stampOf(file)]));
    const within = this.all().filter((old) => old.path.startsWith(`${prefix}${folder}/`));
    return within.every((old) => stamps.get(old.path) === stampOf(old.dropped));
  }

  /** Nothing if none of `names` is taken, and else a new folder. The names of a mod's own folders must stay. */
  private freePrefix(names: string[], label: string): string {
    const taken = new Set(Array.from(this.byPath.keys(), (path) => folderOf(path) || path));
    if (!names.some((name) => taken.has(name))) return "";
    let number = 2;
    while (taken.has(`${label} (${number})`)) number += 1;
    return `${label} (${number})/`;
  }

  private put(path: string, dropped: Dropped, origin: Origin): void {
    // Keys that stay the same make no verdict stale.
    if (this.byPath.get(path)?.copy) return;
    this.byPath.set(path, { id: this.nextId++, path, dropped, origin });
  }
}
