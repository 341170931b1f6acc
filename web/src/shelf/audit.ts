// Which images are to be verified, which are being, and how the others have come out.

import type { Verdict, Verified } from "../../generated/calls";
import { Engine, type Fault, faultOf } from "../engine/engine";
import { hasWorkers } from "../engine/thread";
import type { Image, Library } from "../given/library";
import { canBeShared, verifyOn } from "./shares";

/** Each takes memory of its own. */
const MOST_ENGINES = 2;
/** Comparing copies waits so many milliseconds, since "Verify all" would only start it anew. */
const PAUSE = 500;

/** What a verdict rests on, beside the image's own files. */
interface Question {
  others: string;
  keys: number[];
}

export interface Result {
  verdict: Verdict;
  /** Nothing if the page itself has failed. */
  verified?: Verified;
  fault?: Fault;
  question: Question;
}

export interface Progress {
  label: string;
  fraction: number;
  question: Question;
  stop: AbortController;
}

export class Audit {
  readonly results = new Map<Image, Result>();
  readonly waiting = new Set<Image>();
  readonly running = new Map<Image, Progress>();
  /** Copies are still to be compared, for their remarks. */
  isComparing = false;
  onChange: () => void = () => undefined;
  onFault: (fault: Fault) => void = () => undefined;

  private readonly free = [new Engine()];
  private comparison: AbortController | undefined;
  private isInPage = false;

  constructor(private readonly library: Library) {
    void hasWorkers.then((has) => {
      this.isInPage = !has;
      const count = has ? Math.min(navigator.hardwareConcurrency || 1, MOST_ENGINES) : 1;
      for (let index = 1; index < count; index += 1) this.free.push(new Engine());
    });
  }

  get isVerifying(): boolean {
    return this.waiting.size + this.running.size > 0;
  }

  /** Whether the remarks on copies are about to come. */
  get isAwaitingRemarks(): boolean {
    // A page that stands still for this must not start it unasked.
    return this.isComparing && (!this.isInPage || this.results.size === this.library.images.size);
  }

  verify(images: Iterable<Image>): void {
    for (const image of images) {
      this.results.delete(image);
      if (!this.running.has(image)) this.waiting.add(image);
    }
    this.advance();
  }

  /** Goes on after a cancel, and starts anew once all are done. */
  verifyAll(): void {
    const all = Array.from(this.library.images.values());
    const open = all.filter((image) => !this.results.has(image));
    this.isComparing = this.library.hasCopies;
    this.verify(open.length > 0 ? open : all);
  }

  cancel(image: Image): void {
    this.waiting.delete(image);
    this.running.get(image)?.stop.abort();
    this.running.delete(image);
    this.onChange();
  }

  cancelAll(): void {
    this.waiting.clear();
    this.isComparing = false;
    for (const image of this.running.keys()) this.cancel(image);
    this.advance();
  }

  /** After the files have changed, verifies again each image whose verdict might now be another. */
  review(): void {
    const isGone = (image: Image) => this.library.images.get(image.path) !== image;
    for (const image of this.waiting) if (isGone(image)) this.waiting.delete(image);
    for (const [image, { question }] of Array.from(this.running)) {
      if (!isGone(image) && this.stillStands(image, question)) continue;
      this.cancel(image);
      if (!isGone(image)) this.waiting.add(image);
    }
    for (const [image, { question, verdict }] of Array.from(this.results)) {
      if (!isGone(image) && this.stillStands(image, question, verdict)) continue;
      this.results.delete(image);
      if (!isGone(image)) this.waiting.add(image);
    }
    this.stopComparing();
    this.isComparing = this.library.hasCopies;
    this.advance();
  }

  private questionOf(image: Image): Question {
    const catalogues = this.library.catalogues().map((file) => file.id);
    return {
      others: `${image.about.other_files} ${catalogues}`,
      keys: this.library.keyFiles().map((file) => file.id),
    };
  }

  private stillStands(image: Image, asked: Question, verdict?: Verdict): boolean {
    const now = this.questionOf(image);
    const hasItsKeys = asked.keys.every((id) => now.keys.includes(id));
    // What is intact needs no further key.
    return (
      asked.others === now.others &&
      hasItsKeys &&
      (verdict === "intact" || now.keys.length === asked.keys.length)
    );
  }

  private advance(): void {
    if (this.isVerifying || !this.isAwaitingRemarks) this.stopComparing();
    for (const image of this.library.isListing ? [] : this.waiting) {
      const engine = this.free.pop();
      if (!engine) break;
      this.waiting.delete(image);
      const helpers = this.waiting.size === 0 && canBeShared(image) ? this.free.splice(0) : [];
      void this.run(image, [engine, ...helpers]);
    }
    // Whoever takes this engine for a verification stops the comparison first.
    const [idle] = this.free;
    if (idle && this.isAwaitingRemarks && !this.isVerifying && !this.library.isListing)
      void this.compare(idle);
    this.onChange();
  }

  private async run(image: Image, engines: [Engine, ...Engine[]]): Promise<void> {
    const question = this.questionOf(image);
    const progress = { label: "Verifying", fraction: 0, question, stop: new AbortController() };
    const { signal } = progress.stop;
    const onProgress = (label: string, fraction: number) => {
      Object.assign(progress, { label, fraction });
      this.onChange();
    };
    this.running.set(image, progress);
    const result = await verifyOn(engines, { world: this.library.world, image, signal, onProgress }).then(
      (verified): Result => ({ verdict: verified.report.verdict, verified, question }),
      (error): Result => ({ verdict: "not_read", fault: faultOf(error), question }),
    );
    if (!signal.aborted) {
      this.running.delete(image);
      this.results.set(image, result);
    }
    this.free.push(...engines);
    this.advance();
  }

  private stopComparing(): void {
    this.comparison?.abort();
    this.comparison = undefined;
  }

  private async compare(engine: Engine): Promise<void> {
    if (this.comparison) return;
    this.comparison = new AbortController();
    const { signal } = this.comparison;
    if (this.results.size === 0) await new Promise((resolve) => setTimeout(resolve, PAUSE));
    const { world, images } = this.library;
    const reportOf = (image: Image) => this.results.get(image)?.verified?.report;
    const verified = Array.from(images.values()).flatMap((image) => reportOf(image) ?? []);
    const described = Array.from(images.values()).flatMap((image) =>
      reportOf(image) ? [] : [image.about.overview],
    );
    try {
      const arranged = await engine.call(
        world,
        "arrange",
        { described, verified, compares: true },
        { signal },
      );
      if (!signal.aborted) this.library.remark(arranged);
    } catch (error) {
      if (!signal.aborted) this.onFault(faultOf(error));
    }
    if (signal.aborted) return;
    [this.comparison, this.isComparing] = [undefined, false];
    this.onChange();
  }
}
