// Drives the page in Chromium as a person would.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import type { Browser, Locator, Page } from "playwright-core";
import { address } from "./browser";
import { at } from "./sandbox";

/** Gives a `test` whose steps have a new page, and holds that to making no request and no error. */
export function testsIn(browser: Browser): (name: string, steps: (page: Page) => Promise<void>) => void {
  after(() => browser.close());
  return (name, steps) =>
    void test(name, async () => {
      const context = await browser.newContext();
      context.setDefaultTimeout(30_000);
      const trouble: string[] = [];
      context.on(
        "request",
        (request) => /^blob:/.test(request.url()) || request.url() === address || trouble.push(request.url()),
      );
      context.on("weberror", (error) => trouble.push(error.error().message));
      context.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
      const page = await context.newPage();
      await page.goto(address);
      try {
        await steps(page);
      } catch (error) {
        console.error(trouble, await page.locator("body").innerText());
        throw error;
      } finally {
        await context.close();
      }
      assert.deepEqual(trouble, []);
    });
}

/** Waits until the page has nothing to read, verify or compare. */
export const idle = (page: Page) => page.locator("#activity").waitFor({ state: "hidden" });

export async function give(page: Page, ...files: string[]): Promise<void> {
  await page.locator("input[type=file]").first().setInputFiles(files.map(at));
  await idle(page);
}

export async function giveFolder(page: Page, folder: string): Promise<void> {
  await page.locator("input[webkitdirectory]").setInputFiles(at(folder));
  await idle(page);
}

/** A drop as the system makes it. */
export async function drop(page: Page, ...paths: string[]): Promise<void> {
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: paths.map(at), dragOperationsMask: 1 };
  const dropped = page.evaluate(
    () => new Promise((resolve) => addEventListener("drop", () => resolve(true), { once: true })),
  );
  for (const type of ["dragEnter", "dragOver", "drop"] as const) {
    await session.send("Input.dispatchDragEvent", { type, x: 100, y: 100, data });
  }
  await dropped;
  await idle(page);
}

export const card = (page: Page, path: string) =>
  page.locator(".card").filter({ has: page.locator(".path").getByText(path, { exact: true }) });
export const paths = async (page: Page) =>
  (await page.locator(".card:visible .path").allTextContents()).sort();
export const button = (within: Page | Locator, name: string) =>
  within.getByRole("button", { name, exact: true });
export const press = (within: Page | Locator, name: string) => button(within, name).click();
export const choose = (page: Page, name: string) =>
  page.getByRole("listbox").getByRole("option", { name }).click();
export const verdict = (page: Page, path: string) =>
  card(page, path).locator("[data-verdict]").getAttribute("data-verdict");
/** The latest. */
export const job = (page: Page) => page.locator("section.job").first();

export async function verifyAll(page: Page): Promise<void> {
  await press(page, "Verify all");
  await idle(page);
}

export async function open(page: Page, path: string): Promise<void> {
  await press(card(page, path), "Open");
  await page.locator(".trail button").first().waitFor();
}

/** Presses a button that starts a download. */
export async function downloaded(within: Page | Locator, page: Page, label: string): Promise<Buffer> {
  const download = page.waitForEvent("download");
  await press(within, label);
  return readFileSync(await (await download).path());
}

/** Starts a job, and takes its result as a download. The notes are those that were shown before that. */
export async function made(page: Page, label: string): Promise<{ bytes: Buffer; notes: string[] }> {
  await press(page, label);
  await button(job(page), "Download").waitFor();
  const notes = await job(page).locator(".note, .applied").allTextContents();
  const bytes = await downloaded(job(page), page, "Download");
  await button(job(page), "Close").waitFor();
  return { bytes, notes };
}
