// A list of any length, of which only the rows in sight are elements.

import type { Entry } from "../../generated/calls";
import { element, fill } from "../dom";
import { fileName, sizeText } from "../words";

const ROW_HEIGHT = 32;

export class EntryList {
  readonly root = element("div", "entries");
  private readonly rows = element("div");
  private entries: Entry[] = [];
  private showsFolders = false;
  private current = 0;

  constructor(
    private readonly onChoose: (entry: Entry) => void,
    private readonly onBack: () => void,
  ) {
    this.root.append(this.rows);
    Object.assign(this.root, { role: "listbox", ariaLabel: "Files", tabIndex: 0 });
    this.root.onscroll = () => this.draw();
    this.root.onkeydown = (event) => this.press(event);
  }

  /** What a search has found `showsFolders`. */
  show(entries: Entry[], showsFolders: boolean): void {
    this.showsFolders = showsFolders;
    [this.entries, this.current, this.root.scrollTop] = [entries, 0, 0];
    this.rows.style.height = `${entries.length * ROW_HEIGHT}px`;
    this.draw();
  }

  private press(event: KeyboardEvent): void {
    const page = Math.floor(this.root.clientHeight / ROW_HEIGHT);
    const all = this.entries.length;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: all, Home: -all }[
      event.key
    ];
    if (event.key === "Enter") this.choose(this.current);
    if (event.key === "Backspace") this.onBack();
    if (step === undefined) return;
    event.preventDefault();
    this.current = Math.max(0, Math.min(all - 1, this.current + step));
    const top = this.current * ROW_HEIGHT;
    this.root.scrollTop = Math.min(
      top,
      Math.max(this.root.scrollTop, top + ROW_HEIGHT - this.root.clientHeight),
    );
    this.draw();
  }

  private choose(index: number): void {
    const entry = this.entries[index];
    this.current = index;
    this.draw();
    if (entry) this.onChoose(entry);
  }

  private draw(): void {
    const first = Math.floor(this.root.scrollTop / ROW_HEIGHT);
    const inSight = this.entries.slice(first, first + Math.ceil(innerHeight / ROW_HEIGHT) + 1);
    fill(this.rows, ...inSight.map((entry, offset) => this.row(entry, first + offset)));
    this.root.setAttribute("aria-activedescendant", `entry-${this.current}`);
  }

  private row({ path, size }: Entry, index: number): HTMLElement {
    const name = fileName(path);
    const row = element(
      "div",
      "entry",
      size === null ? element("b", "", `${name}/`) : element("span", "", name),
      this.showsFolders && element("span", "dim", path.slice(0, -name.length)),
      size !== null && element("span", "size dim", sizeText(size)),
    );
    Object.assign(row, {
      id: `entry-${index}`,
      role: "option",
      ariaSelected: String(index === this.current),
    });
    row.style.top = `${index * ROW_HEIGHT}px`;
    row.onclick = () => this.choose(index);
    return row;
  }
}
