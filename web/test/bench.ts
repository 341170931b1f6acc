// `npm run bench -- KEYS FOLDER...` times the page beside `karuta verify -r` on each folder, and watches its memory.
// It needs Linux.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import type { Browser } from "playwright-core";
import { address, launch } from "./support/browser";

const ROUNDS = 3;

/** The memory that the browser's renderers have written to, in MiB. */
async function watchMemory(browser: Browser): Promise<() => number> {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const renderers = processInfo.filter(({ type }) => type === "renderer");
  const ownKiB = (id: number) =>
    Number(/RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))?.[1]);
  return () => Math.max(...renderers.map(({ id }) => ownKiB(id))) / 1024;
}

async function seconds(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** From adding the folder to the last verdict, in a new browser. */
async function timePage(keys: string, folder: string) {
  const browser = await launch();
  const page = await browser.newPage();
  page.setDefaultTimeout(0);
  await page.goto(address);
  await page.locator("input[type=file]").first().setInputFiles(keys);
  await page.getByText("Keys (1)").waitFor();
  const memory = await watchMemory(browser);
  let peak = 0;
  const watch = setInterval(() => {
    peak = Math.max(peak, memory());
  }, 50);

  const until = (test: () => unknown) => page.waitForFunction(test, null, { polling: 20 });
  const listing = await seconds(async () => {
    await page.locator("input[webkitdirectory]").setInputFiles(folder);
    await until(() => document.querySelector("#verify-all:enabled"));
  });
  const verifying = await seconds(async () => {
    await page.locator("#verify-all").evaluate((button: HTMLElement) => button.click());
    await until(() => document.querySelector("#summary[aria-busy=false]:not([hidden])"));
  });
  clearInterval(watch);
  if (await page.locator("[data-verdict]:not([data-verdict=intact])").count())
    throw new Error(`${folder} is not intact`);
  await browser.close();
  return { listing, total: listing + verifying, peak };
}

const [keys = "", ...folders] = process.argv.slice(2);
const verify = (folder: string) =>
  execFileSync(process.env.KARUTA ?? "karuta", ["verify", "-r", folder, "-k", keys, "--json"], {
    stdio: "ignore",
  });
console.log("| Folder | Listed | Verified | The command | Ratio | Memory |\n|---|--:|--:|--:|--:|--:|");
for (const folder of folders) {
  let best = { listing: 0, total: Number.POSITIVE_INFINITY, peak: 0 };
  let [command, peak] = [Number.POSITIVE_INFINITY, 0];
  for (let round = 0; round < ROUNDS; round += 1) {
    command = Math.min(command, await seconds(() => verify(folder)));
    const run = await timePage(keys, folder);
    peak = Math.max(peak, run.peak);
    if (run.total < best.total) best = run;
  }
  const times = [best.listing, best.total, command].map((time) => `${time.toFixed(2)} s`);
  console.log(
    `| ${[basename(folder), ...times, (best.total / command).toFixed(1), `${peak.toFixed(0)} MiB`].join(" | ")} |`,
  );
}
