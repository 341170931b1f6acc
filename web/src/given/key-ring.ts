// The "Remember" box, which keeps the browser's storage in step with the person's key files.

import { fileName } from "../words";
import type { Dropped } from "./dropped";
import type { Library } from "./library";
import { contentOf, forget, type KeyFile, recall, remember, watch } from "./remembered";

/** They lie in a folder, so that they take no name from a file that is given later. */
function asDropped(stored: KeyFile[]): Dropped[] {
  return stored.map(([name, bytes], index) => {
    const hasTwin = stored.findIndex(([other]) => other === name) < index;
    const folder = hasTwin ? `remembered/${index + 1}` : "remembered";
    return { path: `${folder}/${name}`, blob: new Blob([Uint8Array.from(bytes)]) };
  });
}

export class KeyRing {
  /** The key files as they were after the last change, by their contents. */
  private known = new Map<string, KeyFile>();

  constructor(
    private readonly box: HTMLInputElement,
    private readonly library: Library,
    private readonly warn: (text: string) => void,
  ) {
    box.onchange = () => this.attempt(() => (box.checked ? remember([...this.known.values()]) : forget()));
    watch((isRemembering) => {
      box.checked = isRemembering;
    });
    library.afterSorting = () => this.update();
    const stored = this.stored();
    box.checked = stored !== undefined;
    if (stored) void library.add(Promise.resolve(asDropped(stored)), "remembered");
  }

  private stored(): KeyFile[] | undefined {
    try {
      return recall();
    } catch {
      // The browser may forbid a page to store anything. Ticking the box then says so.
      return undefined;
    }
  }

  private async update(): Promise<void> {
    const current = new Map<string, KeyFile>();
    for (const { path, copy, origin } of this.library.keyFiles()) {
      if (!copy || origin === "demo") continue;
      const file: KeyFile = [fileName(path), Array.from(new Uint8Array(await copy.arrayBuffer()))];
      current.set(contentOf(file), file);
    }
    const without = (all: Map<string, KeyFile>, others: Map<string, KeyFile>) =>
      Array.from(all).flatMap(([content, file]) => (others.has(content) ? [] : [file]));
    const [added, removed] = [without(current, this.known), without(this.known, current)];
    this.known = current;
    // The storage decides, and not the box: another tab may have forgotten the keys just now.
    if (added.length + removed.length > 0 && this.stored()) this.attempt(() => remember(added, removed));
  }

  private attempt(change: () => void): void {
    try {
      change();
    } catch {
      this.warn(
        "The browser would not store the keys: it forbids that, or has no room. They work until this page is closed.",
      );
    }
    this.box.checked = this.stored() !== undefined;
  }
}
