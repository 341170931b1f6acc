// How an audit has come out, in one line and as a text to keep.

import type { Verdict } from "../../generated/calls";
import type { Fault } from "../engine/engine";
import type { Image, Library } from "../given/library";
import { count, faultText, spoken, titleText } from "../words";
import type { Audit, Result } from "./audit";
import { remarksOf } from "./card";

/** How many images have each verdict, the commonest first. */
export function tally(audit: Audit): [Verdict, number][] {
  const groups = Map.groupBy(audit.results.values(), (result) => result.verdict);
  const counts = Array.from(groups, ([verdict, results]): [Verdict, number] => [verdict, results.length]);
  return counts.sort(([, one], [, other]) => other - one);
}

export function doneText(library: Library, audit: Audit): string {
  return `${audit.results.size} of ${count(library.images.size, "image")} verified`;
}

function faultLines(fault: Fault, files: string[] = []): string[] {
  return [
    `error: ${faultText(fault)}`,
    ...files.map((file) => `  touches ${file}`),
    ...(fault.hint ? [`  hint: ${fault.hint}`] : []),
  ];
}

function imageText(image: Image, result: Result | undefined): string {
  const report = result?.verified?.report;
  const verdict = [result ? spoken(result.verdict) : "not verified", ...remarksOf(image, result).map(spoken)];
  const details = [
    ...image.about.overview.titles.map(titleText),
    ...(report?.catalogue
      ? [`listed as ${report.catalogue.games.join(", ")} (${report.catalogue.form})`]
      : []),
    ...(result?.fault ? faultLines(result.fault) : []),
    ...(report?.errors.flatMap((error) => faultLines(error, error.files)) ?? []),
    ...(report?.notes.map((note) => `note: ${note}`) ?? []),
  ];
  return [`${image.path}: ${verdict.join(", ")}`, ...details.map((line) => `  ${line}`)].join("\n");
}

export function reportText(library: Library, audit: Audit): string {
  const counts = tally(audit).map(([verdict, number]) => `${number} ${spoken(verdict)}`);
  const { notes, unused } = library.sorted;
  const paragraphs = [
    `karuta, ${new Date().toISOString().slice(0, 10)}\n${doneText(library, audit)}: ${counts.join(", ")}`,
    ...Array.from(library.images.values(), (image) => imageText(image, audit.results.get(image))),
    [...notes, ...unused.map(({ path }) => `${path}: passed over`)].join("\n"),
  ];
  // A name must not be able to steer a terminal that shows the report.
  return `${paragraphs.filter(Boolean).join("\n\n")}\n`.replace(/[^\P{Cc}\n]/gu, "\uFFFD");
}
