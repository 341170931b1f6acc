// How files come to the page, and how keys stay with it.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { renameSync, utimesSync } from "node:fs";
import type { Page } from "playwright-core";
import { address, launch } from "./support/browser";
import { drop, give, giveFolder, idle, paths, press, testsIn, verdict, verifyAll } from "./support/page";
import { at, damaged, read, write } from "./support/sandbox";

const onPage = testsIn(await launch());
const box = (page: Page) => page.getByRole("checkbox", { name: "Remember" });
const stored = (page: Page) => page.evaluate(() => JSON.parse(localStorage.getItem("karuta keys") ?? "null"));
const keyFiles = (page: Page) =>
  page.locator("#given details", { hasText: "Keys" }).locator(".row span").allTextContents();

write("games/deep/game.nsp", read("game.nsp"));
write("games/game.cia", read("game.cia"));

onPage("a drop takes a folder and the files beside it", async (page) => {
  await drop(page, "switch.keys", "games", "game.xci", "mod");
  assert.deepEqual(await paths(page), ["game.xci", "games/deep/game.nsp", "games/game.cia"]);
  await verifyAll(page);
  assert.equal(await verdict(page, "games/deep/game.nsp"), "intact");
  await page.getByText("Mods (1)").waitFor();
});

onPage("the names that a drop may hide are had through the folder button", async (page) => {
  write("odd/Paper: Garden.nsp", read("game.nsp"));
  write("odd/plain.cia", read("game.cia"));
  await drop(page, "odd");
  await page.getByText("hides any file with an odd name").waitFor();
  await giveFolder(page, "odd");
  assert.deepEqual(await paths(page), ["odd/Paper: Garden.nsp", "odd/plain.cia"]);
});

onPage("a drop that cannot be read says so, and offers the folder button", async (page) => {
  await page.evaluate(() => {
    FileSystemDirectoryHandle.prototype.values = () => {
      throw new DOMException("refused", "NotAllowedError");
    };
  });
  await drop(page, "games", "game.xci");
  await page.getByText("would not let the page read games").waitFor();
  assert.deepEqual(await paths(page), ["game.xci"]);
  const dialogue = page.waitForEvent("filechooser");
  await press(page, "Choose a folder…");
  await (await dialogue).setFiles(at("games"));
  await page.getByText("games/game.cia", { exact: true }).waitFor();
});

onPage("the same file is there once, and another of its name is there too", async (page) => {
  await give(page, "games/deep/game.nsp", "switch.keys");
  await giveFolder(page, "games");
  await drop(page, "games/deep", "games/game.cia", "switch.keys");
  await giveFolder(page, "games");
  assert.deepEqual(await paths(page), ["games/deep/game.nsp", "games/game.cia"]);
  assert.deepEqual(await keyFiles(page), ["switch.keys"]);

  write("other/games/deep/game.nsp", damaged("game.nsp"));
  utimesSync(at("other/games/deep/game.nsp"), 1, 1);
  await giveFolder(page, "other/games");
  await verifyAll(page);
  assert.equal(await verdict(page, "games/deep/game.nsp"), "intact");
  assert.equal(await verdict(page, "games (2)/games/deep/game.nsp"), "damaged");
});

onPage("a folder that was tidied takes its own place, and two files of one name both stay", async (page) => {
  write("tidy/a.nsp", read("game.nsp"));
  write("tidy/old/b.cia", read("game.cia"));
  await giveFolder(page, "tidy");
  renameSync(at("tidy/a.nsp"), at("tidy/old/a.nsp"));
  await giveFolder(page, "tidy");
  assert.deepEqual(await paths(page), ["tidy/old/a.nsp", "tidy/old/b.cia"]);
  await press(page, "Clear the shelf");
  write("found/game.nsp", damaged("game.nsp"));
  await give(page, "game.nsp", "found/game.nsp");
  assert.deepEqual(await paths(page), ["added (2)/game.nsp", "game.nsp"]);
});

onPage("a key file that was edited breaks nothing, and takes its own place", async (page) => {
  write("edited/my.keys", read("3ds.keys"));
  await give(page, "edited/my.keys", "game.cia", "game.nsp");
  write("edited/my.keys", read("switch.keys"));
  await verifyAll(page);
  assert.deepEqual(
    [await verdict(page, "game.cia"), await verdict(page, "game.nsp")],
    ["intact", "key_missing"],
  );
  await give(page, "edited/my.keys");
  assert.deepEqual(
    [await verdict(page, "game.cia"), await verdict(page, "game.nsp")],
    ["key_missing", "intact"],
  );
  assert.deepEqual(await keyFiles(page), ["my.keys"]);
});

onPage("remembered keys come back whole, also those of the released page", async (page) => {
  const boot9 = randomBytes(0x10000);
  write("boot9.bin", boot9);
  const released = [
    ["mine", Array.from(read("switch.keys"))],
    ["b9.dump", Array.from(randomBytes(0x8000))],
  ];
  await page.evaluate((text) => localStorage.setItem("karuta keys", text), JSON.stringify(released));
  await page.reload();
  await give(page, "boot9.bin");
  await page.reload();
  await give(page, "game.nsp", "boot9.bin");
  await verifyAll(page);
  assert.equal(await verdict(page, "game.nsp"), "intact");
  assert.deepEqual((await keyFiles(page)).sort(), ["boot9.bin", "remembered/b9.dump", "remembered/mine"]);
  assert.deepEqual(await stored(page), [...released, ["boot9.bin", Array.from(boot9)]]);

  await press(page, "Remove remembered/mine");
  await idle(page);
  assert.equal((await stored(page)).length, 2);
});

onPage("keys that one tab forgets are not stored again by another", async (page) => {
  await give(page, "switch.keys");
  await box(page).check();
  const other = await page.context().newPage();
  await other.goto(address);
  await other.getByText("remembered/switch.keys").waitFor();
  await box(page).uncheck();
  await other.getByRole("checkbox", { checked: false }).waitFor();
  await give(other, "3ds.keys");
  assert.equal(await stored(other), null);
});

onPage("a storage that is full says so", async (page) => {
  await page.evaluate(() => {
    for (let size = 1 << 22; size > 0; size >>= 1) {
      try {
        localStorage.setItem(`filler ${size}`, "x".repeat(size));
      } catch {}
    }
  });
  await give(page, "switch.keys");
  await box(page).click();
  await page.getByText("would not store the keys").waitFor();
  assert.equal(await box(page).isChecked(), false);
});
