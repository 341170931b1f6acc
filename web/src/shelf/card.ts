// One image on the shelf.

import type { Described, Line, Remark } from "../../generated/calls";
import { button, type Child, element, fill, picture } from "../dom";
import { type Fault, faultOf } from "../engine/engine";
import { type Image, type Library, nameOf } from "../given/library";
import {
  count,
  faultView,
  noteView,
  REMARKS,
  sizeText,
  someOf,
  spoken,
  titleFacts,
  titleText,
  toneOf,
} from "../words";
import type { Audit, Result } from "./audit";

/** A package's further titles beyond this start folded away. */
const MOST_TITLES = 3;

let nextId = 0;

/** The remarks on its first title. */
export function remarksOf(image: Image, result: Result | undefined): Remark[] {
  const own = image.lines[0]?.remarks.filter((remark) => remark !== "listed") ?? [];
  return result?.verified?.report.catalogue ? ["listed", ...own] : own;
}

function remarkView(remark: Remark): HTMLElement {
  return element("p", "remark", element("b", "", spoken(remark)), ` ${REMARKS[remark]}`);
}

function resultView({ verdict, verified, fault }: Result): HTMLElement {
  const report = verified?.report;
  const facts = verified?.report.errors.length === 0 && [
    `${count(verified.passed, "check")} passed`,
    verified.signatures,
  ];
  const listed =
    report?.catalogue && `Listed as ${report.catalogue.games.join(", ")} (${report.catalogue.form})`;
  const touched = (files: string[]) =>
    files.length > 0 &&
    element("div", "touched", ...someOf(files, (file) => element("p", "", `touches ${file}`)));
  const view = element(
    "div",
    "result",
    element(
      "p",
      "",
      element("b", `verdict ${toneOf(verdict)}`, spoken(verdict)),
      facts && element("span", "dim", ` ${facts.filter(Boolean).join("; ")}`),
    ),
    listed && element("p", "", listed),
    fault && faultView(fault),
    ...someOf(report?.errors ?? [], (error) => element("div", "", faultView(error), touched(error.files))),
    ...someOf(report?.notes ?? [], noteView),
  );
  view.dataset.verdict = verdict;
  return view;
}

export class Card {
  readonly root = element("li", "card");
  readonly open: HTMLButtonElement;
  private readonly verify: HTMLButtonElement;
  private readonly remove: HTMLButtonElement;
  private readonly icon = element("div", "icon");
  private readonly about = element("div", "about");
  private readonly status = element("div", "status");
  private readonly label = element("span");
  private readonly bar = element("progress");
  /** What is shown, so that only a change costs any work. */
  private shownAbout: unknown[] = [];
  private shownState: Result | "busy" | undefined;
  /** The gravest fault of its headers, and the description for which that was asked. */
  private fault: Fault | null = null;
  private glancedAt: Described | undefined;

  constructor(
    readonly image: Image,
    private readonly library: Library,
    private readonly audit: Audit,
    onOpen: () => void,
  ) {
    this.open = button("Open", onOpen);
    this.verify = button("Verify", () => audit.verify([image]));
    this.remove = button("Remove", () => library.remove(image.path), "quiet");
    const actions = [this.open, this.verify, this.remove];
    this.about.id = `about-${nextId++}`;
    for (const action of actions) action.setAttribute("aria-describedby", this.about.id);
    fill(this.root, this.icon, this.about, element("div", "actions", ...actions), this.status);
  }

  render(): void {
    const result = this.audit.results.get(this.image);
    const shown = [this.image.about, this.image.lines, result, this.fault];
    if (shown.some((part, index) => part !== this.shownAbout[index])) this.renderAbout(result);
    this.shownAbout = shown;

    const progress = this.audit.running.get(this.image);
    const state = progress || this.audit.waiting.has(this.image) ? "busy" : result;
    if (state === "busy" && (progress || this.shownState !== "busy")) {
      this.label.textContent = progress?.label ?? "Waiting";
      this.bar.value = Math.min(1, progress?.fraction || 0);
    }
    if (state === this.shownState) return;
    this.shownState = state;
    if (this.status.contains(document.activeElement)) this.verify.focus();
    fill(this.status, state === "busy" ? this.busyView() : state && resultView(state));
  }

  get needsGlance(): boolean {
    return this.glancedAt !== this.image.about;
  }

  /** Only a card in sight needs its icon, and all its headers read. */
  async glance(): Promise<void> {
    this.glancedAt = this.image.about;
    const { engine, world } = this.library;
    const onBytes = (bytes: Uint8Array<ArrayBuffer>) =>
      this.icon.hasChildNodes() || fill(this.icon, picture(bytes, ""));
    this.fault = await engine.call(world, "glance", this.image.path, { onBytes }).catch(faultOf);
    this.render();
  }

  private busyView(): HTMLElement {
    const cancel = button("Cancel", () => this.audit.cancel(this.image));
    return element("div", "busy", element("label", "", this.label, this.bar), cancel);
  }

  private renderAbout(result: Result | undefined): void {
    const { about, lines, path } = this.image;
    const [first, ...others] = lines;
    const facts = [
      ...(first?.title ? titleFacts(first.title) : []),
      about.overview.format,
      sizeText(about.size),
      first?.title?.id,
    ];
    fill(
      this.about,
      element("h3", "", nameOf(this.image)),
      element("p", "", facts.filter(Boolean).join(" · ")),
      element("p", "path dim", path),
      ...remarksOf(this.image, result).map(remarkView),
      this.furtherTitles(others, first?.remarks ?? []),
      // A result says the same, and more.
      !result && this.fault && faultView(this.fault),
    );
    // The mod would be built in without it.
    this.remove.hidden = this.library.sorted.mods.some((mod) => path.startsWith(`${mod}/`));
    this.open.disabled = about.overview.format === null;
    this.root.classList.toggle("under", first?.under_game ?? false);
  }

  private furtherTitles(lines: Line[], told: Remark[]): Child {
    const row = ({ title, remarks }: Line) => {
      const own = remarks.filter((remark) => !told.includes(remark)).map(spoken);
      return element("p", "dim", [title && titleText(title), ...own].join(" · "));
    };
    const summary = element("summary", "dim", `with ${count(lines.length, "more title")}`);
    const group = element("details", "", summary, ...someOf(lines, row));
    group.open = lines.length <= MOST_TITLES;
    return lines.length > 0 && group;
  }
}
