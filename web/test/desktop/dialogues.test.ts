// Saves through Chromium's real folder dialogue.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";
import { launch } from "../support/browser";
import { button, give, job, open, press, testsIn } from "../support/page";
import { at, KEYS, karuta, read, tree, write } from "../support/sandbox";
import { activate, xdotool } from "./screen";

const onPage = testsIn(await launch(false));
const DIALOGUE = "Select where this site can save changes";
const SAVE = "Save into a folder…";

/** Answers the system's dialogue, and then the browser's question whether the page may write there. */
async function saveInto(page: Page, folder: string): Promise<void> {
  await press(job(page), SAVE);
  await activate(DIALOGUE);
  await sleep(1000);
  xdotool("key", "ctrl+l");
  xdotool("type", at(folder));
  await sleep(1000);
  xdotool("key", "alt+o");
  // The browser's question is no window of its own, and ignores keys at first. "Allow" is its second button.
  await sleep(3000);
  xdotool("key", "Tab", "Return");
}

const finished = (page: Page) => button(job(page), "Close").waitFor();

onPage(
  "nothing in the folder is replaced, not even the input, and a closed dialogue loses nothing",
  async (page) => {
    write("home/game.xci", read("game.xci"));
    write("home/game.nsp", "the only copy of something else");
    const before = tree("home");
    await give(page, "home/game.xci", ...KEYS);
    await open(page, "game.xci");
    await press(page, "Convert to NSP");
    await press(job(page), SAVE);
    await activate(DIALOGUE);
    xdotool("key", "Escape");
    await sleep(1000);
    await saveInto(page, "home");
    await job(page).getByText("Saved home/game (2).nsp").waitFor();
    karuta("convert game.xci -o converted.nsp");
    assert.deepEqual(tree("home"), { ...before, "game (2).nsp": read("converted.nsp") });
  },
);

onPage("an extraction keeps empty folders, and escapes the names that the browser refuses", async (page) => {
  for (const name of ["a.lnk", "desktop.ini.txt", "b%{3A}c", "link.url/inner.txt", "z.txt"])
    write(`names/${name}`, name);
  mkdirSync(at("names/empty"));
  mkdirSync(at("out/names"), { recursive: true });
  karuta("pack romfs names -o names.bin");
  await give(page, "names.bin");
  await open(page, "names.bin");
  await press(page, "Extract this folder");
  await saveInto(page, "out");
  await job(page)
    .getByText(/^Extracted 5 files \(\d+ B\) to out\/names.bin$/)
    .waitFor();
  assert.ok("a%{2E}lnk" in tree("out/names.bin") && "empty" in tree("out/names.bin"));
  karuta("pack romfs out/names.bin -o again.bin");
  assert.ok(read("again.bin").equals(read("names.bin")));
});

write("noise/noise.bin", randomBytes(200 << 20));
karuta("repack game.nsp romfs --from noise -o large.nsp");

for (const label of ["Extract this folder", "Convert to NSZ"]) {
  onPage(`a cancelled "${label}" leaves nothing`, async (page) => {
    const folder = `cancelled ${label}`;
    mkdirSync(at(folder));
    await give(page, "large.nsp", ...KEYS);
    await open(page, "large.nsp");
    await press(page, label);
    await button(job(page), SAVE).waitFor();
    // It is pressed in the page, as soon as some of the large file is written.
    await job(page).evaluate((job) => {
      const cancelIfBegun = () => {
        if ((job.querySelector("progress")?.value ?? 0) > 0.1) job.querySelector("button")?.click();
      };
      new MutationObserver(cancelIfBegun).observe(job, { attributes: true, subtree: true });
    });
    await saveInto(page, folder);
    await job(page).getByText("Cancelled").waitFor();
    assert.deepEqual(readdirSync(at(folder)), []);
  });
}

onPage("an input that changes before it is saved leaves nothing", async (page) => {
  write("changing.nsp", read("large.nsp"));
  mkdirSync(at("failed"));
  await give(page, "changing.nsp", ...KEYS);
  await open(page, "changing.nsp");
  await press(page, "Decrypt");
  await button(job(page), SAVE).waitFor();
  writeFileSync(at("changing.nsp"), "gone");
  await saveInto(page, "failed");
  await finished(page);
  await job(page).getByText("has changed or gone").waitFor();
  assert.deepEqual(readdirSync(at("failed")), []);
});
