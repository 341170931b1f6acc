// Verifies one image, on several engines if that pays.

import type { Share, Verified } from "../../generated/calls";
import type { Engine, World } from "../engine/engine";
import type { Image } from "../given/library";

/** More parts than engines, so that one that is done early finds more to do. */
const PARTS_PER_ENGINE = 8;
/** Each share reads all the headers again. */
const SMALLEST_SHARED = 32 << 20;

export interface Run {
  world: World;
  image: Image;
  signal: AbortSignal;
  onProgress(label: string, fraction: number): void;
}

export function canBeShared({ about }: Image): boolean {
  // Of several bases, each share might take another.
  return about.size >= SMALLEST_SHARED && about.bases.length <= 1;
}

export async function verifyOn(engines: [Engine, ...Engine[]], run: Run): Promise<Verified> {
  const { world, image, signal } = run;
  const inShares = engines.length > 1 && (await verifyInShares(engines, run));
  if (inShares) return inShares;
  const label = engines.length > 1 ? "Finding what is touched" : "Verifying";
  const onRead = (total: number) => run.onProgress(label, total / image.about.size);
  return engines[0].call(world, "verify", { path: image.path, share: "all" }, { signal, onRead });
}

function findings({ report }: Verified): string[] {
  return [...report.errors.map((error) => `${error.location} ${error.message}`), ...report.notes];
}

/** Gives nothing if a part finds what the rest lacks: only one pass over all of it can tell what that touches. */
async function verifyInShares(engines: Engine[], run: Run): Promise<Verified | undefined> {
  const { world, image, signal } = run;
  // Each part of a solid image would be unpacked from the start.
  const count = image.about.is_solid ? 1 : engines.length * PARTS_PER_ENGINE;
  const parts = Array.from({ length: count }, (_, index): Share => ({ part: { index, count } }));
  const waiting: Share[] = ["rest", ...parts];

  // The rest and the parts each go through the image at most once, and the slower of them is shown.
  const read = { rest: 0, parts: 0 };
  let rest: Verified | undefined;
  const found = new Set<string>();
  const hasFoundMore = () => {
    const known = rest && findings(rest);
    return known !== undefined && Array.from(found).some((finding) => !known.includes(finding));
  };

  const work = async (engine: Engine) => {
    for (let share = waiting.shift(); share && !hasFoundMore(); share = waiting.shift()) {
      const kind = share === "rest" ? "rest" : "parts";
      let before = 0;
      const onRead = (total: number) => {
        read[kind] += total - before;
        before = total;
        run.onProgress("Verifying", (rest ? read.parts : Math.min(read.rest, read.parts)) / image.about.size);
      };
      const verified = await engine.call(world, "verify", { path: image.path, share }, { signal, onRead });
      if (kind === "rest") rest = verified;
      else for (const finding of findings(verified)) found.add(finding);
    }
  };
  const stopOthers = (error: unknown) => {
    waiting.length = 0;
    throw error;
  };
  await Promise.all(engines.map((engine) => work(engine).catch(stopOthers)));
  return hasFoundMore() ? undefined : rest;
}
