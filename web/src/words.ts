// karuta's values, as the page words and shows them.

import type { Remark, Title, Verdict } from "../generated/calls";
import { element } from "./dom";
import type { Fault } from "./engine/engine";

/** A list shows no more faults or files than this. */
export const MOST_NAMED = 100;

export function sizeText(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return power === 0 ? `${bytes} B` : `${(bytes / 1024 ** power).toFixed(1)} ${" KMGT"[power]}iB`;
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

export function fileName(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** The command's word for a verdict or a remark. */
export function spoken(value: Verdict | Remark): string {
  return value.replaceAll("_", " ");
}

export function toneOf(verdict: Verdict): string {
  if (verdict === "intact") return "good";
  return verdict === "damaged" || verdict === "not_read" ? "bad" : "warn";
}

export const REMARKS: Record<Remark, string> = {
  listed: "a catalogue lists it",
  duplicate: "another file here holds all its contents, and is sound",
  same_file: "another path leads to this very file",
  variant: "another file has this version, but may differ",
  superseded: "a newer version is here",
  game_absent: "its game is not here",
};

const KINDS: Record<string, string> = {
  Application: "game",
  Patch: "update",
  DataPatch: "update",
  AddOnContent: "add-on",
  Delta: "delta",
  Homebrew: "homebrew",
};

/** Such as "update" and "1.0.2". */
export function titleFacts(title: Title): string[] {
  const kind = title.kind === null ? null : (KINDS[title.kind] ?? "system");
  const version = title.display_version || (title.version === null ? null : `v${title.version}`);
  return [kind, version].filter((fact) => fact !== null);
}

/** For an update that cannot be read alone, the title that it needs. */
export function neededBase(title: Title | null): string | null {
  const isOf3ds = title?.id?.startsWith("0004");
  return title?.kind?.endsWith("Patch") && !isOf3ds ? title.base_id : null;
}

export function titleText(title: Title): string {
  return [title.name, ...titleFacts(title), title.id].filter(Boolean).join(" · ");
}

export function faultText(fault: Fault): string {
  return fault.location ? `${fault.location}: ${fault.message}` : fault.message;
}

export function faultView(fault: Fault): HTMLElement {
  const isGrave = fault.kind === "damaged" || fault.kind === "limit_exceeded" || fault.kind === "system";
  const hint = fault.hint && element("small", "hint", fault.hint);
  return element("p", isGrave ? "fault bad" : "fault warn", element("span", "", faultText(fault)), hint);
}

/** The first of a long list, and how many more there are. */
export function someOf<Item>(items: Item[], view: (item: Item) => HTMLElement): HTMLElement[] {
  const views = items.slice(0, MOST_NAMED).map(view);
  const more = items.length - views.length;
  return more > 0 ? [...views, element("p", "dim", `and ${more.toLocaleString("en")} more`)] : views;
}

export function noteView(note: string): HTMLElement {
  return element("p", "note", note);
}
