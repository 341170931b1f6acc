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

function release(engine: Engine): void {
  engine.stop();
  const next = waiting.shift();
  if (next) next();
  else freeWorkers += 1;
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
  const cancel = () => {
    for (const each of engines) each.stop();
  };
  const label = element("span", "", "Waiting");
  const bar = element("progress");
  const hadFocus = document.activeElement;
  place.ariaBusy = "true";
  fill(place, element("div", "busy", element("label", "", label, bar), button("Cancel", cancel)));

  if (freeWorkers === 0) await new Promise<void>((resolve) => waiting.push(resolve));
  else freeWorkers -= 1;
  const show = (text: string, done: number, total: number) => {
    label.textContent = text;
    bar.value = Math.min(1, done / Math.max(total, 1));
  };
  const result = await work({ engine, allEngines, show }).catch((error) => [
    isCancelled(error) ? element("p", "dim", "Cancelled") : faultView(faultOf(error)),
  ]);
  engines.forEach(release);

  if (place.contains(document.activeElement) && hadFocus instanceof HTMLElement) hadFocus.focus();
  place.ariaBusy = "false";
  fill(place, ...result);
}
