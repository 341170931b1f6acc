// The key files, catalogues, mods and patches that the page holds, and what it has passed over.

import type { Sorted } from "../../generated/calls";
import { button, element, fill } from "../dom";
import { count, faultView, noteView, someOf } from "../words";
import type { Library } from "./library";

/** A list of more than this starts closed. */
const MOST_IN_SIGHT = 6;

export class SideList {
  private shown: Sorted | undefined;

  constructor(
    private readonly root: HTMLElement,
    private readonly library: Library,
  ) {}

  render(): void {
    const { sorted } = this.library;
    if (sorted === this.shown || this.library.isListing) return;
    this.shown = sorted;
    const hadFocus = this.root.contains(document.activeElement);
    fill(
      this.root,
      this.group("Keys", sorted.roles.keys),
      this.group("Catalogues", sorted.roles.catalogues),
      this.group(
        "Mods",
        sorted.mods.filter((mod) => !sorted.patches.includes(mod)),
      ),
      this.group("Patches", sorted.patches),
      this.passedOver(sorted),
    );
    if (hadFocus) this.root.focus();
  }

  private group(heading: string, paths: string[]): HTMLElement | false {
    const row = (path: string) => {
      const remove = button("Remove", () => this.library.remove(path), "quiet");
      remove.ariaLabel = `Remove ${path}`;
      return element("p", "row", element("span", "", path), remove);
    };
    const group = element(
      "details",
      "",
      element("summary", "", `${heading} (${paths.length})`),
      ...paths.map(row),
    );
    group.open = paths.length <= MOST_IN_SIGHT;
    return paths.length > 0 && group;
  }

  private passedOver({ unused, notes }: Sorted): HTMLElement | false {
    const faults = unused.flatMap(({ error }) => error ?? []);
    const others = unused.filter(({ error }) => error === null).map(({ path }) => path);
    const heading = unused.length > 0 ? `Passed over (${count(unused.length, "file")})` : "Passed over";
    const group = element(
      "details",
      "passed-over",
      element("summary", "", heading),
      ...someOf(faults, faultView),
      ...someOf(notes, noteView),
      others.length > 0 && Object.assign(element("pre", "paths", others.join("\n")), { tabIndex: 0 }),
    );
    // Who has given a key file that is of no use must not have to look for the reason.
    group.open = faults.some((fault) => fault.kind === "bad_key_file") || this.library.images.size === 0;
    return unused.length + notes.length > 0 && group;
  }
}
