// Chromium with the page, from a file: address. KARUTA_PAGE and CHROMIUM name the two.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Browser, chromium } from "playwright-core";

export const address = pathToFileURL(process.env.KARUTA_PAGE ?? "../target/web/karuta.html").href;

export function launch(headless = true): Promise<Browser> {
  const places = (process.env.PATH ?? "").split(delimiter);
  const onPath = places.map((place) => join(place, "chromium")).find(existsSync);
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath, headless });
}
