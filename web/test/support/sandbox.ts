// A folder with the demo's files, and the command that KARUTA names.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const top = mkdtempSync(join(tmpdir(), "karuta-page-"));
process.on("exit", () => rmSync(top, { recursive: true }));

export const KEYS = ["switch.keys", "3ds.keys"];
export const at = (name: string) => join(top, name);
export const read = (name: string) => readFileSync(at(name));

export function write(name: string, data: string | Uint8Array): void {
  mkdirSync(dirname(at(name)), { recursive: true });
  writeFileSync(at(name), data);
}

/** Runs the command with both key files, whatever its status. */
export function attempt(words: string) {
  const keys = KEYS.flatMap((name) => ["-k", name]);
  const run = spawnSync(process.env.KARUTA ?? "karuta", [...words.split(" "), ...keys], {
    cwd: top,
    maxBuffer: 1 << 28,
  });
  return { status: run.status, out: run.stdout, said: run.stderr.toString() };
}

export function karuta(words: string): Buffer {
  const { status, out, said } = attempt(words);
  assert.equal(status, 0, said);
  return out;
}

/** A copy with one bit of its data wrong. */
export function damaged(name: string, offset = 200_000): Buffer {
  const bytes = read(name);
  bytes.writeUInt8(bytes.readUInt8(offset) ^ 1, offset);
  return bytes;
}

/** All that a folder holds, by path. A folder has nothing. */
export function tree(folder: string): Record<string, Buffer | null> {
  const paths = readdirSync(at(folder), { recursive: true, encoding: "utf8" });
  const entry = (path: string) => [
    path,
    statSync(at(join(folder, path))).isFile() ? read(join(folder, path)) : null,
  ];
  return Object.fromEntries(paths.map(entry));
}

karuta("demo .");
write("add-on.nsp", readFileSync(process.env.KARUTA_ADD_ON ?? "../target/web-build/add-on.nsp"));
