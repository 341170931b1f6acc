// Long work, each piece on a worker of its own, with its progress and a way to cancel.

import { button, type Child, element, faultView, fill } from "./dom";
import { Engine, faultOf, isCancelled } from "./engine";

/** Each takes memory of its own, and two bring the page close to 256 MiB. */
let freeWorkers = Math.min(navigator.hardwareConcurrency || 1, 2);
const waiting: (() => void)[] = [];

export interface Task {
  engine: Engine;
  /** Its own worker and all that are free, which are then its own to the end. */
  allEngines(): Engine[];
  show(label: string, done: number, total: number): void;
}

function release(): void {
  const next = waiting.shift();
  if (next) next();
  else freeWorkers += 1;
}

/** Says whether it has got a worker, which it has not if `signal` ends the wait. */
function acquire(signal: AbortSignal): Promise<boolean> {
  if (freeWorkers > 0) {
    freeWorkers -= 1;
    return Promise.resolve(true);
  }
  return new Promise((resolve) => {
    const wake = () => resolve(true);
    waiting.push(wake);
    signal.addEventListener("abort", () => {
      const index = waiting.indexOf(wake);
      if (index >= 0) waiting.splice(index, 1);
      resolve(false);
    });
  });
}

/** Runs `work`, and shows it and then its result in `place`. One that is running there goes on alone. */
export async function run(place: HTMLElement, work: (task: Task) => Promise<Child[]>): Promise<void> {
  if (place.ariaBusy === "true") return;
  const engine = new Engine();
  const engines = [engine];
  const allEngines = () => {
    for (; freeWorkers > 0; freeWorkers -= 1) engines.push(new Engine());
    return engines;
  };
  const wait = new AbortController();
  const cancel = () => {
    wait.abort();
    for (const each of engines) each.stop();
  };
  const label = element("span", "", "Waiting");
  const bar = element("progress");
  const hadFocus = document.activeElement;
  place.ariaBusy = "true";
  fill(place, element("div", "busy", element("label", "", label, bar), button("Cancel", cancel)));

  const show = (text: string, done: number, total: number) => {
    label.textContent = text;
    bar.value = Math.min(1, done / Math.max(total, 1));
  };
  const cancelled = element("p", "dim", "Cancelled");
  let result: Child[] = [cancelled];
  if (await acquire(wait.signal)) {
    result = await work({ engine, allEngines, show }).catch((error) => [
      isCancelled(error) ? cancelled : faultView(faultOf(error)),
    ]);
    for (const each of engines) {
      each.stop();
      release();
    }
  }

  if (place.contains(document.activeElement) && hadFocus instanceof HTMLElement) hadFocus.focus();
  place.ariaBusy = "false";
  fill(place, ...result);
}
