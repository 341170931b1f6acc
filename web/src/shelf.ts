// The shelf: a card for each image, with updates and add-ons under their game.

import { verify } from "./actions";
import { button, element, faultView, fill, sizeText } from "./dom";
import type { Image, Library } from "./library";
import type { Title } from "./protocol";

const KINDS: Record<string, string> = {
  Application: "game",
  Patch: "update",
  DataPatch: "update",
  AddOnContent: "add-on",
};

interface Card {
  root: HTMLElement;
  about: HTMLElement;
  open: HTMLButtonElement;
  /** Where its verdict shows. */
  status: HTMLElement;
}

function mainTitle(image: Image): Title | undefined {
  const titles = image.summary?.titles ?? [];
  return titles.find((title) => title.id === title.gameId) ?? titles[0];
}

export function nameOf(image: Image): string {
  return mainTitle(image)?.name ?? image.file.name;
}

export class Shelf {
  private readonly cards = new Map<Image, Card>();

  constructor(
    private readonly list: HTMLElement,
    private readonly library: Library,
    private readonly onOpen: (image: Image) => void,
  ) {}

  verifyAll(): void {
    for (const [image, card] of this.cards) void verify(this.library, image, card.status);
  }

  focus(image: Image): void {
    this.cards.get(image)?.open.focus();
  }

  render(): void {
    const { images } = this.library;
    for (const image of this.cards.keys()) {
      if (!images.includes(image)) this.cards.delete(image);
    }
    const games = new Map<unknown, Image[]>();
    for (const image of images) {
      const game = mainTitle(image)?.gameId ?? image;
      games.set(game, [...(games.get(game) ?? []), image]);
    }
    const isGame = (image: Image) => mainTitle(image)?.id === mainTitle(image)?.gameId;
    const rows = Array.from(games.values()).flatMap((family) => {
      const [own, others] = [family.filter(isGame), family.filter((image) => !isGame(image))];
      return [
        ...own.map((image) => this.card(image, false)),
        ...others.map((image) => this.card(image, own.length > 0)),
      ];
    });
    const focused = document.activeElement;
    fill(this.list, ...rows);
    if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
  }

  private card(image: Image, isUnderGame: boolean): HTMLElement {
    const card = this.cards.get(image) ?? this.newCard(image);
    const title = mainTitle(image);
    const more = (image.summary?.titles.length ?? 0) - 1;
    const facts = [
      title?.kind && (KINDS[title.kind] ?? "system"),
      title?.version,
      image.summary?.format,
      sizeText(image.file.size),
      more > 0 && `and ${more} more titles`,
    ];
    fill(
      card.about,
      image.icon ?? element("div", "no-icon"),
      element(
        "div",
        "",
        element("h3", "", nameOf(image)),
        element("p", "", facts.filter(Boolean).join(" · ")),
        title?.name && element("p", "dim", image.file.name),
        image.fault && faultView(image.fault),
      ),
    );
    card.open.disabled = !image.summary;
    card.root.classList.toggle("under", isUnderGame);
    return card.root;
  }

  private newCard(image: Image): Card {
    const [about, status] = [element("div", "about"), element("div", "status")];
    status.role = "status";
    const open = button("Open", () => this.onOpen(image));
    const actions = element(
      "div",
      "actions",
      open,
      button("Verify", () => verify(this.library, image, status)),
      button("Remove", () => this.library.remove(image), "quiet"),
    );
    const card = { root: element("li", "card", about, actions, status), about, open, status };
    this.cards.set(image, card);
    return card;
  }
}
