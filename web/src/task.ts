// Long work, each piece on a worker of its own, with its progress and a way to cancel.

import { button, type Child, element, faultView, fill } from "./dom";
import { Engine, faultOf, isCancelled } from "./engine";

/** Each takes memory of its own. */
let freeWorkers = Math.min(navigator.hardwareConcurrency || 1, 3);
const waiting: (() => void)[] = [];

export interface Task {
  engine: Engine;
  show(label: string, done: number, total: number): void;
}

/** Runs `work`, and shows it and then its result in `place`. One that is running there goes on alone. */
export async function run(place: HTMLElement, work: (task: Task) => Promise<Child[]>): Promise<void> {
  if (place.ariaBusy === "true") return;
  const engine = new Engine();
  const label = element("span", "", "Waiting");
  const bar = element("progress");
  const hadFocus = document.activeElement;
  place.ariaBusy = "true";
  fill(
    place,
    element(
      "div",
      "busy",
      element("label", "", label, bar),
      button("Cancel", () => engine.stop()),
    ),
  );

  if (freeWorkers === 0) await new Promise<void>((resolve) => waiting.push(resolve));
  else freeWorkers -= 1;
  const show = (text: string, done: number, total: number) => {
    label.textContent = text;
    bar.value = Math.min(1, done / Math.max(total, 1));
  };
  const result = await work({ engine, show }).catch((error) => [
    isCancelled(error) ? element("p", "dim", "Cancelled") : faultView(faultOf(error)),
  ]);
  engine.stop();
  const next = waiting.shift();
  if (next) next();
  else freeWorkers += 1;

  if (place.contains(document.activeElement) && hadFocus instanceof HTMLElement) hadFocus.focus();
  place.ariaBusy = "false";
  fill(place, ...result);
}
