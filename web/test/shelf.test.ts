// The shelf says what `karuta verify -r` says.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import type { Page } from "playwright-core";
import type { Verification } from "../generated/calls";
import { launch } from "./support/browser";
import {
  button,
  card,
  downloaded,
  give,
  giveFolder,
  idle,
  open,
  paths,
  press,
  testsIn,
  verdict,
  verifyAll,
} from "./support/page";
import { attempt, damaged, KEYS, karuta, read, write } from "./support/sandbox";

const onPage = testsIn(await launch());
const [nsp, xci, cci] = [read("game.nsp"), read("game.xci"), read("game.3ds")];

function writeParts(bytes: Buffer, ...names: string[]): void {
  const size = Math.ceil(bytes.length / names.length);
  for (const [index, name] of names.entries()) write(name, bytes.subarray(index * size, (index + 1) * size));
}

/** The verdict, the remarks, the notes and the errors of each image. */
function judgedByCommand(folder: string, more = "") {
  const table =
    attempt(`verify -r ${folder}${more}`)
      .out.toString()
      .split(/^Title +ID.*\n/m)[1]
      ?.split("\n") ?? [];
  const lines = attempt(`verify -r ${folder} --json${more}`).out.toString().trim().split("\n");
  const judged = lines.map((line) => {
    const { file, verdict, notes, errors }: Verification = JSON.parse(line);
    const row = table.find((row) => row.endsWith(` ${file}`))?.slice(0, -file.length);
    const remarks = row?.match(/(?<!not )listed|duplicate|same file|variant|superseded|game absent/g) ?? [];
    return [
      file,
      { verdict, remarks, notes, errors: errors.map((error) => `${error.location}: ${error.message}`) },
    ];
  });
  return Object.fromEntries(judged);
}

async function judgedByPage(page: Page) {
  const judged = await page.locator(".card").evaluateAll((cards) =>
    cards.map((card) => {
      const texts = (selector: string) =>
        Array.from(card.querySelectorAll(selector), (found) => found.textContent);
      const verdict = card.querySelector("[data-verdict]")?.getAttribute("data-verdict");
      return [
        texts(".path")[0],
        { verdict, remarks: texts(".remark b"), notes: texts(".note"), errors: texts(".fault span") },
      ];
    }),
  );
  return Object.fromEntries(judged);
}

onPage("splits, litter and ruined dumps are judged as the command judges them", async (page) => {
  writeParts(xci, "messy/a.xc0", "messy/a.xc1");
  writeParts(nsp, "messy/b.nsp/00", "messy/b.nsp/01");
  writeParts(xci, "messy/c.xci.00", "messy/c.xci.01");
  writeParts(cci, "messy/d.3ds.001", "messy/d.3ds.002");
  writeParts(nsp, "messy/e.nsp.part1", "messy/e.nsp.part2");
  writeParts(cci, "messy/f.split.000", "messy/f.split.001");
  writeParts(nsp, "messy/gap.ns0", "elsewhere", "messy/gap.ns2");
  write("messy/twice.nsp.1", nsp);
  write("messy/twice.nsp.2", damaged("game.nsp"));
  write("messy/deep/ruined.xci", Buffer.concat([Buffer.alloc(0x1000), xci.subarray(0x1000)]));
  write("messy/deep/empty.nsp", "");
  write("messy/deep/cut.cia", read("game.cia").subarray(0, 50_000));
  write("messy/text.nsp", "404 Not Found");
  write("messy/._game.nsp", nsp.subarray(0, 4096));
  write("messy/$RECYCLE.BIN/deleted.nsp", nsp);
  write("messy/empty.txt", "");
  write("messy/game.sav", randomBytes(0x10000));
  write("messy/gamelist.xml", "<gameList><game><path>./a.xci</path><name>A</name></game></gameList>");
  write("messy/tools.nro", read("tools.nro"));
  write("messy/mod/romfs/a.txt", "a");
  karuta("extract update.nsp -o messy/loose");
  karuta("convert game.nsp -o messy/solid.nsz --level 1");
  karuta("merge game.nsp update.nsp -o messy/both.nsp");

  await give(page, ...KEYS);
  await giveFolder(page, "messy");
  await verifyAll(page);
  const expected = judgedByCommand("messy");
  assert.deepEqual(await judgedByPage(page), expected);
  const verdicts = ["a.xc0", "d.3ds.001", "twice.nsp.1", "twice.nsp.2", "gap.ns0"].map(
    (name) => expected[`messy/${name}`].verdict,
  );
  assert.deepEqual(verdicts, ["intact", "intact", "intact", "damaged", "damaged"]);
  assert.deepEqual(expected["messy/c.xci.00"].remarks, ["duplicate"]);
  assert.ok(expected["messy/deep/ruined.xci"] && expected["messy/deep/empty.nsp"]);
  assert.equal(
    await page.locator("#summary").getAttribute("data-verified"),
    String(Object.keys(expected).length),
  );

  // The update's ticket is the third.
  assert.deepEqual(await page.locator("#given summary").allTextContents(), [
    "Keys (3)",
    "Mods (1)",
    "Passed over (4 files)",
  ]);
  const passedOver = await page.locator(".passed-over").textContent();
  for (const name of ["gamelist.xml", "game.sav", "empty.txt", "text.nsp", "._game.nsp", "$RECYCLE.BIN"]) {
    assert.ok(passedOver?.includes(name), name);
  }
  assert.doesNotMatch(await page.locator("body").innerText(), /\s--[a-z]|`karuta/);

  await page.getByRole("combobox", { name: "Verdict" }).selectOption("damaged");
  await page.getByRole("searchbox").fill("TWICE");
  assert.deepEqual(await paths(page), ["messy/twice.nsp.2"]);
  const report = (await downloaded(page, page, "Save a report")).toString();
  assert.match(report, /^messy\/twice\.nsp\.2: damaged, duplicate$/m);
  assert.match(report, /^messy\/a\.xc0: intact/m);

  await page.getByRole("searchbox").fill("gap");
  await press(card(page, "messy/gap.ns0"), "Remove");
  await idle(page);
  await page.getByRole("combobox", { name: "Verdict" }).selectOption("any");
  await page.getByText("No image matches.").waitFor();
});

onPage("an update is not blamed for a damaged or a modded game, and a catalogue is used", async (page) => {
  write("bases/damaged.nsp", damaged("game.nsp"));
  write("bases/update.nsp", read("update.nsp"));
  write("bases/add-on.nsp", read("add-on.nsp"));
  write("bases/game.3ds", cci);
  write("music/data/music.bin", "other music");
  karuta("repack game.nsp romfs --from music -o bases/modded.nsp");
  await giveFolder(page, "bases");
  await give(page, ...KEYS);
  await verifyAll(page);
  assert.deepEqual(await judgedByPage(page), judgedByCommand("bases"));
  assert.notEqual(await verdict(page, "bases/update.nsp"), "damaged");

  await give(page, "catalogue.dat");
  assert.deepEqual(await judgedByPage(page), judgedByCommand("bases", " --dat catalogue.dat"));
  await card(page, "bases/game.3ds").getByText("Listed as Karuta no Niwa").waitFor();
});

onPage("no verdict goes stale when keys or a base come or go", async (page) => {
  await give(page, "update.nsp", "game.cia");
  await verifyAll(page);
  assert.equal(await verdict(page, "game.cia"), "key_missing");
  await card(page, "game.cia").getByText("Add your key file").first().waitFor();

  await give(page, "switch.keys");
  assert.equal(await verdict(page, "update.nsp"), "partly_checked");
  assert.doesNotMatch(await card(page, "game.cia").innerText(), /Add your key file/);
  await give(page, "game.xci", "3ds.keys");
  assert.deepEqual(
    [await verdict(page, "update.nsp"), await verdict(page, "game.cia")],
    ["intact", "intact"],
  );

  await press(card(page, "game.xci"), "Remove");
  await press(page, "Remove 3ds.keys");
  await idle(page);
  assert.deepEqual(
    [await verdict(page, "update.nsp"), await verdict(page, "game.cia")],
    ["partly_checked", "key_missing"],
  );
});

onPage("a large image is shared between workers, and can be cancelled from another view", async (page) => {
  write("noise/noise.bin", randomBytes(40 << 20));
  karuta("repack game.nsp romfs --from noise -o large.nsp");
  write("large/sound.nsp", read("large.nsp"));
  write("large/damaged.nsp", damaged("large.nsp", 30 << 20));
  karuta("convert large.nsp -o large/sound.nsz --level 1");
  write("large/damaged.nsz", damaged("large/sound.nsz", 30 << 20));
  await give(page, ...KEYS);
  await giveFolder(page, "large");
  for (const path of await paths(page)) {
    await press(card(page, path), "Verify");
    await idle(page);
  }
  assert.deepEqual(await judgedByPage(page), judgedByCommand("large"));
  await card(page, "large/damaged.nsp").locator(".touched").getByText("noise.bin").waitFor();

  // In one turn, so that no verification can end in between.
  const state = await button(page, "Verify all").evaluate((verifyAll: HTMLElement) => {
    verifyAll.click();
    document.querySelector<HTMLElement>(".card button")?.click();
    const isLeavingStopped = !dispatchEvent(new Event("beforeunload", { cancelable: true }));
    const cancelAll = document.getElementById("cancel-all");
    const isInSight = cancelAll?.checkVisibility();
    cancelAll?.click();
    return { isLeavingStopped, isInSight };
  });
  assert.deepEqual(state, { isLeavingStopped: true, isInSight: true });
  await idle(page);
  await press(page, "← Back to the shelf");
  assert.equal(await page.locator("[data-verdict]").count(), 0);
  await verifyAll(page);
  assert.equal(await verdict(page, "large/sound.nsp"), "intact");
});

onPage("the demo is sound, and leaves no mark on the person's own games", async (page) => {
  await give(page, "catalogue.dat");
  await press(page, "Try the demo");
  await verifyAll(page);
  assert.equal(await page.locator("[data-verdict=intact]").count(), 8);
  // Out of its folders, a 3DS save has lost the ID that its CMAC is made from.
  assert.equal(await verdict(page, "demo/saves/3ds.sav"), "partly_checked");
  assert.match((await page.locator("#summary").textContent()) ?? "", /^9 of 9 images verified/);
  await card(page, "demo/game.nsp")
    .getByText(/ [1-9]\d* checks passed/)
    .waitFor();
  await page.locator(".under").getByText("demo/update.nsp").waitFor();
  await open(page, "demo/game.nsp");

  await give(page, "game.3ds");
  await verifyAll(page);
  assert.deepEqual(await paths(page), ["game.3ds"]);
  assert.equal(await verdict(page, "game.3ds"), "key_missing");
});
