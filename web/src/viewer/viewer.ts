// One image: its tree, a preview, and what can be made of it.

import type { Choice, Entry, Place } from "../../generated/calls";
import { button, element, fill } from "../dom";
import { Engine, faultOf } from "../engine/engine";
import { type Image, type Library, nameOf } from "../given/library";
import { extract, saveFile } from "../saving/making";
import type { Audit } from "../shelf/audit";
import { count, faultView, noteView, someOf } from "../words";
import { contentsForm, searchContents } from "./contents";
import { choosers, Makers } from "./controls";
import { EntryList } from "./entries";
import { fieldView, preview } from "./preview";

/** A search starts once no key has come for so many milliseconds. */
const TYPING_PAUSE = 150;

export class Viewer {
  readonly root = element("section", "viewer");
  private readonly heading = element("h2");
  private readonly choosers = element("div", "actions");
  private readonly makersView = element("div", "makers");
  private readonly trail = element("nav", "trail");
  private readonly search = element("input");
  private readonly extractButton = button("Extract this folder", () => this.extract());
  private readonly listStatus = element("div", "list-status");
  private readonly list = new EntryList(
    (entry) => this.choose(entry),
    () => this.enter(this.path.slice(0, Math.max(0, this.path.lastIndexOf("/")))),
  );
  private readonly detail = element("div", "detail");
  private readonly makers: Makers;

  /** A solid image can take minutes to list, so it has an engine of its own. */
  private readonly engine = new Engine();
  private readonly closing = new AbortController();
  private readonly options = { signal: this.closing.signal };
  private choice: Choice;
  /** What the person has chosen, which stays when files come and go. */
  private chosen: Partial<Choice> = {};
  private path = "";
  private isStarted = false;
  /** Count the requests, so that a late answer replaces no newer one. */
  private listings = 0;
  private inspections = 0;

  constructor(
    private readonly library: Library,
    private readonly audit: Audit,
    readonly image: Image,
    onBack: () => void,
  ) {
    this.choice = { image: image.path, base: null, title: null };
    this.makers = new Makers(library, image, () => this.choice);
    Object.assign(this.search, {
      type: "search",
      placeholder: "Search the whole image by name",
      ariaLabel: "Search the image",
    });
    this.search.oninput = () => void this.refresh(TYPING_PAUSE);
    this.listStatus.role = "status";
    this.trail.ariaLabel = "Path";
    const top = element("div", "row", this.trail, this.extractButton);
    const contents = contentsForm((text) => void this.findInContents(text));
    const files = element("div", "files", this.search, contents, top, this.listStatus, this.list.root);
    fill(
      this.root,
      element("header", "", button("← Back to the shelf", onBack, "quiet back"), this.heading),
      this.choosers,
      this.makersView,
      element("div", "panes", files, this.detail),
    );
  }

  /** Opens the image, and again after keys, bases or mods have come or gone. */
  async open(): Promise<void> {
    const { world, images } = this.library;
    const isDamaged = (path: string) => {
      const base = images.get(path);
      return base !== undefined && this.audit.results.get(base)?.verdict === "damaged";
    };
    const bases = this.image.about.bases.toSorted(
      (one, other) => Number(isDamaged(one)) - Number(isDamaged(other)),
    );
    this.heading.textContent = nameOf(this.image);
    fill(this.listStatus, element("p", "dim", "Reading…"));
    try {
      const first = await this.engine.call(
        world,
        "first_choice",
        { image: this.image.path, bases },
        this.options,
      );
      if (this.chosen.base && !bases.includes(this.chosen.base)) delete this.chosen.base;
      this.choice = { ...first, ...this.chosen };
      const abilities = await this.engine.call(world, "abilities", this.choice, this.options);
      fill(
        this.choosers,
        ...choosers(this.image, abilities.titles, this.choice, (choice) => this.switchTo(choice)),
      );
      fill(this.makersView, ...this.makers.view(abilities));
      // It starts where a game's own files are.
      if (this.isStarted) void this.refresh(0);
      else this.enter(abilities.shortcuts[0] ?? "");
      this.isStarted = true;
    } catch (error) {
      fill(this.listStatus, faultView(faultOf(error)));
    }
  }

  close(): void {
    this.closing.abort();
    this.engine.rest();
    this.root.remove();
  }

  private placeOf(path: string): Place {
    return { choice: this.choice, path };
  }

  /** Each chooser knows only its own part of the choice. */
  private switchTo(change: Partial<Choice>): void {
    this.chosen = { ...this.chosen, ...change };
    this.choice = { ...this.choice, ...change };
    this.show(this.path.split("/")[0] ?? "");
  }

  private extract(): Promise<void> {
    const title = `Extract ${[this.image.about.name, this.path].filter(Boolean).join(":")}`;
    return extract(title, this.library.world, this.placeOf(this.path));
  }

  private findInContents(text: string): Promise<void> {
    const reveal = async (path: string) => {
      const folder = this.placeOf(path.slice(0, Math.max(0, path.lastIndexOf("/"))));
      const listing = await this.engine
        .call(this.library.world, "list", folder, this.options)
        .catch(() => undefined);
      const entry = listing?.entries.find((entry) => entry.path === path);
      if (entry) this.choose(entry);
    };
    return searchContents(this.library.world, this.placeOf(this.path), text, this.image.about.size, reveal);
  }

  private enter(path: string): void {
    this.list.root.focus({ preventScroll: true });
    this.show(path);
  }

  private show(path: string): void {
    [this.path, this.search.value] = [path, ""];
    const steps = path.split("/").filter(Boolean);
    const link = (label: string, depth: number) =>
      button(label, () => this.enter(steps.slice(0, depth).join("/")), "quiet");
    fill(this.trail, link(this.image.about.name, 0), ...steps.map((step, index) => link(step, index + 1)));
    void this.refresh(0).then(() => this.inspect({ path, size: null }, true));
  }

  private async refresh(pause: number): Promise<void> {
    const turn = ++this.listings;
    if (pause > 0) await new Promise((resolve) => setTimeout(resolve, pause));
    if (turn !== this.listings) return;
    const [world, place, text] = [this.library.world, this.placeOf(this.path), this.search.value];
    this.extractButton.disabled = text !== "";
    fill(this.listStatus, element("p", "dim", text ? "Searching…" : "Reading…"));
    const asked = text
      ? this.engine.call(world, "search", { place, text }, this.options)
      : this.engine.call(world, "list", place, this.options);
    const { entries, errors } = await asked.catch((error) => ({ entries: [], errors: [faultOf(error)] }));
    if (turn !== this.listings) return;
    this.list.show(entries, text !== "");
    const none = text ? `No name has “${text}” in it.` : errors.length === 0 && "This folder is empty.";
    const summary = entries.length === 0 ? none : count(entries.length, text ? "result" : "item");
    fill(this.listStatus, summary && element("p", "dim", summary), ...someOf(errors, faultView));
  }

  private choose(entry: Entry): void {
    if (entry.size === null) this.enter(entry.path);
    else void this.inspect(entry, false);
  }

  /** The folder that `isListed` has had its faults told there. */
  private async inspect({ path, size }: Entry, isListed: boolean): Promise<void> {
    const turn = ++this.inspections;
    const heading = element("h3", "", path || this.image.about.name);
    const save = size !== null && button("Save", () => saveFile(this.library.world, this.placeOf(path)));
    const prompt = isListed && element("p", "dim", "Choose a file to see it.");
    let bytes = new Uint8Array();
    const onBytes = (start: Uint8Array<ArrayBuffer>) => {
      bytes = start;
    };
    try {
      const asked = this.engine.call(this.library.world, "inspect", this.placeOf(path), {
        ...this.options,
        onBytes,
      });
      const { opens_as, fields, notes } = await asked;
      if (turn !== this.inspections) return;
      const enter = size !== null && opens_as && button(`Open as ${opens_as}`, () => this.enter(path));
      const rest = [...notes.map(noteView), ...fields.map(fieldView), size !== null && preview(bytes, size)];
      fill(this.detail, heading, prompt, save && element("div", "actions", save, enter), ...rest);
      // On a narrow screen it lies below the list.
      if (!isListed) heading.scrollIntoView({ block: "nearest" });
    } catch (error) {
      if (turn === this.inspections) fill(this.detail, heading, !isListed && faultView(faultOf(error)));
    }
  }
}
