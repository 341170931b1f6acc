// `npm run bench -- KEYS IMAGE...` times the page on each image, and watches its memory. It needs Linux.

import { readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import type { Browser } from "playwright-core";
import { address, launch } from "./browser";

const ROUNDS = 3;

/** The memory that the browser's renderers have written to, in MiB. */
async function watchMemory(browser: Browser): Promise<() => number> {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const renderers = processInfo.filter(({ type }) => type === "renderer");
  const ownKiB = (id: number) =>
    Number(/RssAnon:\s*(\d+)/.exec(readFileSync(`/proc/${id}/status`, "utf8"))?.[1]);
  return () => Math.max(...renderers.map(({ id }) => ownKiB(id))) / 1024;
}

async function seconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

const [keys = "", ...images] = process.argv.slice(2);
console.log("| Image | On the shelf | Verified | Rate | Memory |\n|---|--:|--:|--:|--:|");
for (const image of images) {
  const browser = await launch();
  const page = await browser.newPage();
  page.setDefaultTimeout(0);
  await page.goto(address);
  const memory = await watchMemory(browser);
  let peak = 0;
  const watch = setInterval(() => {
    peak = Math.max(peak, memory());
  }, 50);

  const opening = await seconds(async () => {
    await page.locator("input[type=file]").first().setInputFiles([keys, image]);
    await page.locator(".card button:enabled", { hasText: "Open" }).waitFor();
  });
  let best = Number.POSITIVE_INFINITY;
  for (let round = 0; round < ROUNDS; round += 1) {
    await page.getByRole("button", { name: "Verify", exact: true }).click();
    const verdict = () => document.querySelector(".verdict")?.textContent;
    best = Math.min(best, await seconds(() => page.waitForFunction(verdict, null, { polling: 50 })));
    if ((await page.evaluate(verdict)) !== "intact") throw new Error(`${image} is not intact`);
  }
  clearInterval(watch);
  await browser.close();
  const rate = statSync(image).size / 1e6 / best;
  const figures = [`${opening.toFixed(1)} s`, `${best.toFixed(1)} s`, `${rate.toFixed(0)} MB/s`];
  console.log(`| ${[basename(image), ...figures, `${peak.toFixed(0)} MiB`].join(" | ")} |`);
}
