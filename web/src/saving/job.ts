// Work that makes files. It shows in the tray, which every view has, from its start until it is dismissed.

import type { Calls } from "../../generated/calls";
import { button, byId, type Child, element, fill } from "../dom";
import { Engine, faultOf, type Options, type World } from "../engine/engine";
import { faultView } from "../words";

/** A button of a question. If `take` gives nothing, the question stays. */
export interface Way<Answer> {
  label: string;
  take(): Promise<Answer | undefined>;
}

const unfinished = new Set<Job>();

export function hasUnfinishedJobs(): boolean {
  return unfinished.size > 0;
}

export function cancelJobs(): void {
  for (const job of unfinished) job.cancel();
}

export class Job {
  private readonly engine = new Engine();
  private readonly stop = new AbortController();
  private readonly body = element("div", "job-body");
  private readonly actions = element("div", "actions");
  private readonly root: HTMLElement;
  private readonly label = element("span");
  private readonly bar = element("progress");
  private readonly progress = element("div", "busy", element("label", "", this.label, this.bar));
  private readonly cancelButton = button("Cancel", () => this.cancel());
  /** What had the focus when it was started. */
  private readonly starter = document.activeElement;

  private constructor(
    title: string,
    readonly world: World,
  ) {
    this.root = element("section", "job", element("h3", "", title), this.body, this.actions);
    this.root.ariaLabel = title;
    this.body.role = "status";
  }

  /** Runs `work`, and shows what it gives or how it fails. */
  static async run(title: string, world: World, work: (job: Job) => Promise<Child[]>): Promise<void> {
    const job = new Job(title, world);
    unfinished.add(job);
    byId("jobs").prepend(job.root);
    job.show("Reading", 0, 1);
    const result = await work(job).catch((error) => [
      job.signal.aborted ? element("p", "dim", "Cancelled. Nothing was saved.") : faultView(faultOf(error)),
    ]);
    unfinished.delete(job);
    job.engine.rest();
    job.present(result, [button("Close", () => job.close())]);
  }

  get signal(): AbortSignal {
    return this.stop.signal;
  }

  cancel(): void {
    this.stop.abort();
  }

  call<Ask extends keyof Calls>(
    ask: Ask,
    request: Calls[Ask][0],
    options: Options = {},
  ): Promise<Calls[Ask][1]> {
    return this.engine.call(this.world, ask, request, { signal: this.signal, ...options });
  }

  show(label: string, done: number, total: number): void {
    if (this.label.textContent !== label) this.label.textContent = label;
    this.bar.value = Math.min(1, done / Math.max(total, 1));
    if (!this.progress.isConnected) this.present([this.progress], [this.cancelButton]);
  }

  /** Waits until the person has taken one of `ways`. It fails if they cancel. */
  ask<Answer>(question: Child[], ways: Way<Answer>[]): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.signal.throwIfAborted();
      this.signal.addEventListener("abort", () => reject(this.signal.reason));
      const trouble = element("div");
      const take = (way: Way<Answer>) =>
        way.take().then(
          (answer) => answer !== undefined && resolve(answer),
          (error) => fill(trouble, faultView(faultOf(error))),
        );
      const buttons = ways.map((way, index) => button(way.label, () => take(way), index === 0 ? "main" : ""));
      this.present([...question, trouble], [...buttons, this.cancelButton]);
    });
  }

  private present(body: Child[], buttons: HTMLButtonElement[]): void {
    // Who has gone on to something else keeps the focus there.
    const focused = document.activeElement;
    const takesFocus = this.root.contains(focused) || focused === this.starter;
    fill(this.body, ...body);
    fill(this.actions, ...buttons);
    if (takesFocus) buttons[0]?.focus({ preventScroll: true });
  }

  private close(): void {
    this.root.remove();
    if (this.starter instanceof HTMLElement) this.starter.focus();
  }
}
