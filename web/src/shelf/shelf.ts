// The shelf: a card for each image, with a search, a filter and a summary.

import { byId, element, fill } from "../dom";
import type { Image, Library } from "../given/library";
import { download } from "../saving/download";
import { count, sizeText, spoken, titleText, toneOf } from "../words";
import type { Audit } from "./audit";
import { Card, remarksOf } from "./card";
import { doneText, reportText, tally } from "./report";

/** On a longer shelf, the browser lays out only the cards in sight. */
const MOST_LAID_OUT = 100;
const ANY = "any";
const UNVERIFIED = "unverified";

export class Shelf {
  private readonly cards = new Map<Image, Card>();
  private readonly list = byId("shelf");
  private readonly search = byId<HTMLInputElement>("search");
  private readonly filter = byId<HTMLSelectElement>("filter");
  private readonly verifyAll = byId<HTMLButtonElement>("verify-all");
  private readonly saveReport = byId<HTMLButtonElement>("save-report");
  private isGlancing = false;
  private readonly inSight = new Set<Element>();
  private readonly watcher = new IntersectionObserver((changes) => this.see(changes), {
    rootMargin: "400px",
  });

  constructor(
    private readonly library: Library,
    private readonly audit: Audit,
    private readonly onOpen: (image: Image) => void,
  ) {
    this.search.oninput = this.filter.onchange = () => this.render();
    this.verifyAll.onclick = () => audit.verifyAll();
    this.saveReport.onclick = () => download("karuta report.txt", new Blob([reportText(library, audit)]));
    byId("clear").onclick = () => void library.clear();
  }

  focus(image: Image): void {
    (this.cards.get(image)?.open ?? this.search).focus();
  }

  render(): void {
    const images = Array.from(this.library.images.values());
    byId("empty").hidden = images.length > 0;
    byId("shelved").hidden = images.length === 0;
    this.verifyAll.disabled = this.library.isListing || images.length === 0;
    this.renderSummary();
    this.renderCards(images);

    const shown = images.filter((image) => !this.cards.get(image)?.root.hidden);
    const size = sizeText(shown.reduce((sum, image) => sum + image.about.size, 0));
    const some = shown.length < images.length ? `${shown.length} of ` : "";
    byId("total").textContent = `${some}${count(images.length, "image")}, ${size}`;
    byId("no-match").hidden = shown.length > 0;
  }

  private renderSummary(): void {
    const counts = tally(this.audit);
    const summary = byId("summary");
    summary.hidden = counts.length === 0 && !this.audit.isVerifying;
    summary.dataset.verified = String(this.audit.results.size);
    // A reader of the screen is to hear the end, and not each step.
    summary.ariaBusy = String(this.audit.isVerifying);
    const parts = counts.map(([verdict, number]) =>
      element("b", toneOf(verdict), `${number} ${spoken(verdict)}`),
    );
    fill(summary, element("span", "", doneText(this.library, this.audit)), ...parts);
    this.saveReport.hidden = counts.length === 0;
    this.saveReport.disabled = this.audit.isVerifying || this.audit.isAwaitingRemarks;

    // A verdict stays in the list once it is there, so that the list does not change under the pointer.
    const known = Array.from(this.filter.options, (option) => option.value);
    for (const [verdict] of counts) {
      if (!known.includes(verdict)) this.filter.add(new Option(spoken(verdict), verdict));
    }
  }

  private renderCards(images: Image[]): void {
    for (const [image, card] of this.cards) {
      if (this.library.images.get(image.path) !== image) this.discard(card);
    }
    this.list.classList.toggle("long", images.length > MOST_LAID_OUT);
    const focused = document.activeElement;
    let next = this.list.firstElementChild;
    for (const image of images) {
      const card = this.cards.get(image) ?? this.newCard(image);
      if (card.root === next) next = next.nextElementSibling;
      else this.list.insertBefore(card.root, next);
      card.render();
      const isHidden = !this.isWanted(image);
      if (card.root.hidden !== isHidden) card.root.hidden = isHidden;
    }
    // An element that is moved loses the focus.
    if (focused instanceof HTMLElement && document.activeElement === document.body)
      focused.focus({ preventScroll: true });
    void this.glanceAtCardsInSight();
  }

  private isWanted(image: Image): boolean {
    const result = this.audit.results.get(image);
    const wanted = this.filter.value;
    if (wanted !== ANY && wanted !== (result?.verdict ?? UNVERIFIED)) return false;
    const words = this.search.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length === 0) return true;
    const { titles, format } = image.about.overview;
    const text = [image.path, format, ...titles.map(titleText), ...remarksOf(image, result).map(spoken)].join(
      " ",
    );
    return words.every((word) => text.toLowerCase().includes(word));
  }

  private newCard(image: Image): Card {
    const card = new Card(image, this.library, this.audit, () => this.onOpen(image));
    this.cards.set(image, card);
    this.watcher.observe(card.root);
    return card;
  }

  private discard({ root, image }: Card): void {
    const neighbour = root.nextElementSibling ?? root.previousElementSibling;
    if (root.contains(document.activeElement))
      neighbour?.querySelector<HTMLElement>("button:enabled")?.focus();
    this.watcher.unobserve(root);
    this.inSight.delete(root);
    this.cards.delete(image);
    root.remove();
  }

  private see(changes: IntersectionObserverEntry[]): void {
    for (const { target, isIntersecting } of changes) {
      if (isIntersecting) this.inSight.add(target);
      else this.inSight.delete(target);
    }
    void this.glanceAtCardsInSight();
  }

  /** One at a time, so that the cards which have scrolled by meanwhile cost nothing. */
  private async glanceAtCardsInSight(): Promise<void> {
    if (this.isGlancing) return;
    this.isGlancing = true;
    const next = () =>
      Array.from(this.cards.values()).find((card) => card.needsGlance && this.inSight.has(card.root));
    for (let card = next(); card && !this.library.isListing; card = next()) await card.glance();
    this.isGlancing = false;
  }
}
