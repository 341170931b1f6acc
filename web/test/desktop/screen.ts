// The X display that the tests run on, with a window manager and a hand on the keyboard.

import { execFileSync, spawn } from "node:child_process";
import { after } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";

const manager = spawn("openbox", { stdio: "ignore" });
after(() => manager.kill());

/** Asks again and again, until there is an answer. */
export async function until<Answer>(
  what: string,
  ask: () => Promise<Answer | undefined | null | false>,
): Promise<Answer> {
  const end = Date.now() + 60_000;
  let failure: unknown;
  while (Date.now() < end) {
    const answer = await ask().catch((error) => {
      failure = error;
    });
    if (answer) return answer;
    await sleep(100);
  }
  throw new Error(`waited in vain for ${what}`, { cause: failure });
}

export function xdotool(...words: string[]): string {
  return execFileSync("xdotool", words, { encoding: "utf8", stdio: "pipe" }).trim();
}

export async function activate(title: string): Promise<void> {
  const id = await until(
    `the window ${title}`,
    async () => xdotool("search", "--onlyvisible", "--name", title).split("\n")[0],
  );
  xdotool("windowactivate", "--sync", id);
}
