// What the page makes is what the command makes, with the same notes.

import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import { launch } from "./support/browser";
import { button, give, giveFolder, idle, job, made, open, press, testsIn } from "./support/page";
import { attempt, damaged, KEYS, karuta, read, write } from "./support/sandbox";
import { zip } from "./support/zip";

const onPage = testsIn(await launch());

/** Holds a job against a command that writes `out`. A way out is worded by each for itself. */
async function assertSame(page: Page, label: string, words: string): Promise<string[]> {
  const { bytes, notes } = await made(page, label);
  const { status, out, said } = attempt(`${words} -o out -f`);
  assert.equal(status, 0, said);
  assert.ok(bytes.equals(read("out")), `${label} differs from ${words}`);
  const lines = `${out}${said}`
    .split("\n")
    .filter((line) => line !== "" && !/^(Wrote|Replaced) |^note: out\b/.test(line));
  const withoutRemedy = (note: string) => note.replace(/^note: /, "").replace(/(is left out): .*/, "$1");
  assert.deepEqual(notes.map(withoutRemedy).sort(), lines.map(withoutRemedy).sort());
  return notes;
}

for (const [image, target, packed] of [
  ["game.xci", "NSP", "XCZ"],
  ["game.cia", "CCI", "ZCIA"],
] as const) {
  onPage(`${image} is decrypted, converted and compressed`, async (page) => {
    await give(page, image, ...KEYS);
    await open(page, image);
    await assertSame(page, "Decrypt", `decrypt ${image}`);
    await assertSame(page, `Convert to ${target}`, `convert ${image} --to ${target}`);
    await assertSame(page, `Convert to ${packed}`, `convert ${image} --to ${packed} --level 3`);
  });
}

onPage("every part of a 3DS mod is built in, and a later mod wins", async (page) => {
  const icon = karuta("cat game.3ds exefs/icon");
  icon.write("M\0o\0d\0", 8);
  write("art/icon.bin", icon);
  write("art/banner.bin", "CBMD of a mod");
  write("art/romfslite/text/en.txt", "from art");
  write("art/cheats/a.txt", "[cheat]");
  write("words/romfs/text/en.txt", "from words");
  await give(page, "game.3ds", ...KEYS);
  await open(page, "game.3ds");
  await giveFolder(page, "art");
  await assertSame(page, "Build in", "repack game.3ds --mod art");
  assert.equal(karuta("cat out exefs/banner").toString(), "CBMD of a mod");

  await giveFolder(page, "words");
  await page.getByRole("checkbox", { name: "words" }).check();
  await assertSame(page, "Build in", "repack game.3ds --mod art --mod words");
  assert.equal(karuta("cat out romfs/text/en.txt").toString(), "from words");
});

onPage("a Switch mod is built into a game, and the page asks before it drops an add-on", async (page) => {
  karuta("merge update.nsp add-on.nsp -o bundle.nsp");
  write("text/romfs/text/de.txt", "Willkommen");
  await give(page, "game.nsp", "bundle.nsp", ...KEYS);
  await giveFolder(page, "mod");
  await open(page, "game.nsp");
  await assertSame(page, "Build in", "repack game.nsp --mod mod");

  await press(page, "← Back to the shelf");
  await press(page, "Remove mod");
  await giveFolder(page, "text");
  await open(page, "bundle.nsp");
  const notes = await assertSame(page, "Build in", "repack bundle.nsp --base game.nsp --mod text");
  assert.match(notes.join("\n"), /the title \w+1001 is left out: keep the original/i);
});

onPage("a zipped mod is built into a zipped game", async (page) => {
  write("game.zip", zip("game.nsp", read("game.nsp")));
  write("german.zip", zip("romfs/text/de.txt", Buffer.from("Willkommen")));
  await give(page, "game.zip", "german.zip", ...KEYS);
  await open(page, "game.zip/game.nsp");
  await assertSame(page, "Build in", "repack game.zip --mod german.zip");
  assert.equal(karuta("cat out romfs/text/de.txt").toString(), "Willkommen");
});

onPage("one mod of a folder can be chosen, and removing the folder leaves its keys", async (page) => {
  write("stuff/a/romfs/a.txt", "a");
  write("stuff/b/romfs/b.txt", "b");
  write("stuff/prod.keys", read("switch.keys"));
  await give(page, "game.nsp");
  await giveFolder(page, "stuff");
  await open(page, "game.nsp");
  await page.getByRole("checkbox", { name: "stuff/b" }).check();
  await assertSame(page, "Build in", "repack game.nsp --mod stuff/b");
  await press(page, "← Back to the shelf");
  await press(page, "Remove stuff");
  await idle(page);
  assert.deepEqual(await page.locator("#given summary").allTextContents(), ["Keys (1)"]);
});

onPage("damage and an idle mod are refused before any place is asked for", async (page) => {
  write("bad.nsp", damaged("game.nsp"));
  write("idle/romfs/text/en.txt", karuta("cat game.nsp romfs/text/en.txt"));
  await give(page, "bad.nsp", ...KEYS);
  await giveFolder(page, "idle");
  await open(page, "bad.nsp");
  for (const [label, refusal] of [
    ["Decrypt", "makes no copy of a damaged image"],
    ["Convert to NSZ", "makes no copy of a damaged image"],
    ["Build in", "it changes nothing"],
  ] as const) {
    await press(page, label);
    await job(page).getByText(refusal).waitFor();
    assert.equal(await button(job(page), "Download").count(), 0);
    await press(job(page), "Close");
  }
});

onPage("a job waits in sight, holds the page, and never suggests an input's name", async (page) => {
  await give(page, "game.xci", "game.nsp", ...KEYS);
  await open(page, "game.xci");
  await press(page, "Convert to NSP");
  await press(page, "← Back to the shelf");
  await job(page).getByText("only the card's titles are kept").waitFor();
  const asked = page.waitForEvent("dialog");
  await page.close({ runBeforeUnload: true });
  await (await asked).dismiss();

  const download = page.waitForEvent("download");
  await press(job(page), "Download");
  assert.equal((await download).suggestedFilename(), "game (2).nsp");
});

onPage("a patch finds its part of an encrypted game, and one for another game is refused", async (page) => {
  await give(page, "game.3ds", "game.nsp", "french.bps", ...KEYS);
  await open(page, "game.3ds");
  await assertSame(page, "Apply french.bps", "patch game.3ds french.bps");
  await press(page, "← Back to the shelf");
  await open(page, "game.nsp");
  await press(page, "Apply french.bps");
  await job(page).getByText("fits no form").waitFor();
});

onPage("a patch for a whole image is applied from its archive", async (page) => {
  write("zipped.zip", zip("fix/fix.ips", Buffer.from("PATCH\0\x10\0\0\x02XYEOF")));
  await give(page, "tools.nro", "zipped.zip");
  await open(page, "tools.nro");
  await assertSame(page, "Apply zipped.zip/fix/fix.ips", "patch tools.nro zipped.zip");
});
