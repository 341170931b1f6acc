// The viewer's choosers, and the buttons that make a new image.

import type { Abilities, Choice, Title, Work } from "../../generated/calls";
import { button, type Child, chooser, element } from "../dom";
import type { Image, Library } from "../given/library";
import { remake } from "../saving/making";
import { neededBase, titleText } from "../words";

const NONE = "";

export function choosers(
  image: Image,
  titles: Title[],
  choice: Choice,
  onChoose: (change: Partial<Choice>) => void,
): Child[] {
  const { bases } = image.about;
  const lacksGame = image.lines.some(
    (line) => neededBase(line.title) && line.remarks.includes("game_absent"),
  );
  const baseOptions = bases.map((path): [string, string] => [path, path]);
  const titleOptions = new Map(
    titles.map((title) => [neededBase(title) ?? title.id ?? NONE, titleText(title)]),
  );
  return [
    bases.length > 0 &&
      chooser("Base", [...baseOptions, [NONE, "none"]], choice.base ?? NONE, (base) =>
        onChoose({ base: base || null }),
      ),
    lacksGame && element("p", "warn", "This update has no base: add its game to see the updated files."),
    titleOptions.size > 1 &&
      chooser("Title", [[NONE, "the main one"], ...titleOptions], choice.title ?? NONE, (title) =>
        onChoose({ title: title || null }),
      ),
  ];
}

export class Makers {
  /** The mods that are ticked, in that order. */
  private mods: string[] = [];

  constructor(
    private readonly library: Library,
    private readonly image: Image,
    private readonly choice: () => Choice,
  ) {}

  view({ targets, is_encrypted, takes_mods }: Abilities): Child[] {
    const { name } = this.image.about;
    const copies = [
      ...targets.map((format) =>
        button(`Convert to ${format}`, () => this.start(`Convert ${name} to ${format}`, { convert: format })),
      ),
      is_encrypted && button("Decrypt", () => this.start(`Decrypt ${name}`, "decrypt")),
    ];
    return [element("div", "actions", ...copies), takes_mods && this.modsView(), this.patchesView()];
  }

  private start(title: string, work: Work): Promise<void> {
    return remake(title, this.library.world, this.image, { choice: this.choice(), work });
  }

  private patchesView(): Child {
    const apply = (patch: string) =>
      button(`Apply ${patch}`, () => this.start(`Apply ${patch} to ${this.image.about.name}`, { patch }));
    const { patches } = this.library.sorted;
    return (
      patches.length > 0 &&
      element("fieldset", "actions", element("legend", "dim", "Patches"), ...patches.map(apply))
    );
  }

  private modsView(): Child {
    const { mods, inner_mods } = this.library.sorted;
    const all = [...mods, ...inner_mods].sort();
    this.mods = all.length === 1 ? [...all] : this.mods.filter((mod) => all.includes(mod));
    const buildIn = button("Build in", () =>
      this.start(`Build ${this.mods.join(", ")} into ${this.image.about.name}`, { build_in: this.mods }),
    );
    const order = element("span", "dim");
    const update = () => {
      buildIn.disabled = this.mods.length === 0;
      order.textContent = this.mods.length > 1 ? `${this.mods.join(", then ")}. A later one wins.` : "";
    };
    const box = (mod: string) => {
      const input = Object.assign(element("input"), { type: "checkbox", checked: this.mods.includes(mod) });
      input.onchange = () => {
        this.mods = input.checked ? [...this.mods, mod] : this.mods.filter((other) => other !== mod);
        update();
      };
      return element("label", "", input, ` ${mod}`);
    };
    update();
    return (
      all.length > 0 &&
      element("fieldset", "actions", element("legend", "dim", "Mods"), ...all.map(box), buildIn, order)
    );
  }
}
