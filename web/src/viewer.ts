// One image: its tree, a preview, and what can be made of it.

import { buildIn, convert, decrypt, extract, saveFile } from "./actions";
import { button, element, faultView, fill } from "./dom";
import { faultOf } from "./engine";
import { EntryList } from "./entries";
import type { Image, Library } from "./library";
import { fieldsView, preview } from "./preview";
import type { Entry, Source } from "./protocol";
import { savingLimit } from "./saving";
import { nameOf } from "./shelf";

export class Viewer {
  readonly root = element("section", "viewer");
  private readonly trail = element("nav", "trail");
  private readonly search = element("input");
  private readonly list = new EntryList((entry) => this.choose(entry));
  private readonly detail = element("div", "detail");
  private readonly status = element("div", "status");
  private path = "";
  /** Count the requests, so that a late answer replaces no newer one. */
  private listings = 0;
  private inspections = 0;

  constructor(
    private readonly library: Library,
    private readonly image: Image,
    onClose: () => void,
  ) {
    Object.assign(this.search, {
      type: "search",
      placeholder: "Search this folder and those below it",
      ariaLabel: "Search",
    });
    this.search.oninput = () => void this.refresh();
    this.status.role = "status";
    this.trail.ariaLabel = "Path";
    const files = element("div", "files", this.trail, this.search, this.list.root);
    fill(
      this.root,
      element("header", "", button("Back to the shelf", onClose, "quiet"), element("h2", "", nameOf(image))),
      this.actions(),
      savingLimit && element("p", "dim", savingLimit),
      this.status,
      element("div", "panes", files, this.detail),
    );
  }

  /** Starts where a game's own files are. */
  start(): void {
    this.enter(this.image.summary?.shortcuts[0] ?? "");
  }

  private get source(): Source {
    return this.library.source(this.image);
  }

  private actions(): HTMLElement {
    const targets = new Map(this.image.summary?.targets.map((target) => [target.name, target]));
    const isGame = (this.image.summary?.titles.length ?? 0) > 0;
    return element(
      "div",
      "actions",
      button("Extract this folder", () => extract(this.source, this.path, this.status)),
      ...Array.from(targets.values(), (target) =>
        button(`Convert to ${target.name}`, () => convert(this.source, target, this.status)),
      ),
      isGame && button("Decrypt", () => decrypt(this.source, this.status)),
      ...Array.from(isGame ? this.library.mods : [], (mod) =>
        button(`Build in “${mod}”`, () => buildIn(this.library, this.image, mod, this.status)),
      ),
    );
  }

  private enter(path: string): void {
    [this.path, this.search.value] = [path, ""];
    const steps = path.split("/").filter(Boolean);
    const links = steps.map((step, index) =>
      button(step, () => this.enter(steps.slice(0, index + 1).join("/")), "quiet"),
    );
    fill(
      this.trail,
      button(this.image.file.name, () => this.enter(""), "quiet"),
      ...links,
    );
    this.list.root.focus({ preventScroll: true });
    void this.refresh().then(() => this.inspect(path, null));
  }

  private async refresh(): Promise<void> {
    const [turn, { path, source }, search] = [++this.listings, this, this.search.value];
    const shortcuts = path === "" && search === "" ? (this.image.summary?.shortcuts ?? []) : [];
    try {
      const entries = await this.library.engine.call("list", { source, path, search });
      const foldersFirst = entries.toSorted(([, a], [, b]) => Number(a !== null) - Number(b !== null));
      if (turn === this.listings)
        this.list.show([...shortcuts.map((name): Entry => [name, null]), ...foldersFirst]);
    } catch (error) {
      if (turn !== this.listings) return;
      this.list.show([]);
      if (this.status.ariaBusy !== "true") fill(this.status, faultView(faultOf(error)));
    }
  }

  private choose([name, size]: Entry): void {
    const path = this.path ? `${this.path}/${name}` : name;
    if (size === null) this.enter(path);
    else void this.inspect(path, size);
  }

  /** `size` is that of a file that was chosen. */
  private async inspect(path: string, size: number | null): Promise<void> {
    const turn = ++this.inspections;
    const heading = element("h3", "", path || this.image.file.name);
    let bytes = new Uint8Array();
    const onBytes = (start: Uint8Array<ArrayBuffer>) => {
      bytes = start;
    };
    try {
      const { format, hasEntries, fields } = await this.library.engine.call(
        "inspect",
        { source: this.source, path },
        { onBytes },
      );
      if (turn !== this.inspections) return;
      const actions =
        size !== null &&
        element(
          "div",
          "actions",
          button("Save", () => saveFile(this.source, path, size, this.status)),
          hasEntries && button(`Open as ${format}`, () => this.enter(path)),
        );
      const groups = Object.entries(fields).map(([name, value]) => fieldsView(name, value));
      fill(this.detail, heading, actions, ...groups, ...(size === null ? [] : preview(bytes, size)));
    } catch (error) {
      if (turn === this.inspections) fill(this.detail, heading, faultView(faultOf(error)));
    }
  }
}
