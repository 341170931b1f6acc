// Verifies one image on several workers.

import { type Child, element, faultView, MOST_NAMED } from "./dom";
import type { Engine } from "./engine";
import type { Image, Library } from "./library";
import type { Report, Share, Source } from "./protocol";
import type { Task } from "./task";

/** More parts than workers, so that one that is done early finds more to do. */
const PARTS_PER_WORKER = 4;

export async function verified(task: Task, library: Library, image: Image): Promise<Child[]> {
  const [source, { catalogues }] = [library.source(image), library];
  task.show("Verifying", 0, 1);
  const engines = image.summary?.isSolid ? [task.engine] : task.allEngines();
  const inShares = engines.length > 1 && (await verifyInShares(task, engines, source, catalogues));
  if (inShares) return reportView(inShares);

  const label = engines.length > 1 ? "Finding what is touched" : "Verifying";
  const onRead = (total: number) => task.show(label, total, source.image.size);
  return reportView(await task.engine.call("verify", { source, catalogues, share: "all" }, { onRead }));
}

/** Gives nothing if a part finds damage: only one pass over all of it can tell what that touches. */
async function verifyInShares(
  task: Task,
  engines: Engine[],
  source: Source,
  catalogues: string[],
): Promise<Report | undefined> {
  const { size } = source.image;
  const count = engines.length * PARTS_PER_WORKER;
  const parts = Array.from({ length: count }, (_, index): Share => ({ share: "part", index, count }));
  const waiting: Share[] = [{ share: "rest" }, ...parts];

  // The rest and the parts each go through the image at most once, and the slower of them is shown.
  const read = { rest: 0, parts: 0 };
  let rest: Report | undefined;
  const found: string[] = [];
  const isNew = (message: string) => rest?.faults.every(({ fault }) => fault.message !== message);

  const work = async (engine: Engine) => {
    for (let share = waiting.shift(); share && !found.some(isNew); share = waiting.shift()) {
      const kind = share.share === "rest" ? "rest" : "parts";
      let before = 0;
      const onRead = (total: number) => {
        read[kind] += total - before;
        before = total;
        task.show("Verifying", rest ? read.parts : Math.min(read.rest, read.parts), size);
      };
      const request = { source, catalogues: kind === "rest" ? catalogues : [], ...share };
      const report = await engine.call("verify", request, { onRead });
      if (kind === "rest") rest = report;
      else found.push(...report.faults.map(({ fault }) => fault.message));
    }
  };
  await Promise.all(engines.map(work));
  return found.some(isNew) ? undefined : rest;
}

function reportView(report: Report): Child[] {
  const tone = { intact: "good", damaged: "bad" }[report.verdict] ?? "warn";
  const touched = (files: string[]) => {
    const names = files.slice(0, MOST_NAMED);
    if (files.length > MOST_NAMED) names.push(`and ${files.length - MOST_NAMED} more`);
    return names.length > 0 && element("ul", "touched", ...names.map((name) => element("li", "", name)));
  };
  return [
    element("p", `verdict ${tone}`, report.verdict),
    ...report.notes.map((note) => element("p", "dim", note)),
    ...report.faults.slice(0, MOST_NAMED).flatMap(({ fault, files }) => [faultView(fault), touched(files)]),
  ];
}
