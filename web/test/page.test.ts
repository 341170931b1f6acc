// Drives the page, and holds what it saves against the command that KARUTA names.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import type { Locator, Page } from "playwright-core";
import { address, launch } from "./browser";

const folder = mkdtempSync(join(tmpdir(), "karuta-page-"));
const at = (name: string) => join(folder, name);
const karuta = (words: string) =>
  execFileSync(process.env.KARUTA ?? "karuta", `${words} -q -k switch.keys -k 3ds.keys`.split(" "), {
    cwd: folder,
  });
karuta("demo .");

const browser = await launch();
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Runs `steps` on a new page that has been given these files, and holds it to making no request. */
function onPage(name: string, files: string[], steps: (page: Page) => Promise<void>): void {
  test(name, async () => {
    const page = await browser.newPage();
    page.setDefaultTimeout(60_000);
    const trouble: string[] = [];
    page.on(
      "request",
      (request) => /^blob:/.test(request.url()) || request.url() === address || trouble.push(request.url()),
    );
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("console", (message) => message.type() === "error" && trouble.push(message.text()));
    // No test can answer the system's dialogues, so outputs take the way of the other browsers.
    await page.addInitScript("window.showSaveFilePicker = window.showDirectoryPicker = undefined");
    await page.goto(address);
    await give(page, files);
    await steps(page);
    assert.deepEqual(trouble, []);
    await page.close();
  });
}

const give = (page: Page, files: string[]) =>
  page.locator("input[type=file]").first().setInputFiles(files.map(at));
const card = (page: Page, file: string) => page.getByRole("listitem").filter({ hasText: file });
const press = (within: Page | Locator, name: string) =>
  within.getByRole("button", { name, exact: true }).click();
const choose = (page: Page, name: string) => page.getByRole("option", { name }).click();

async function saved(page: Page, label: string, name: string): Promise<Buffer> {
  const download = page.waitForEvent("download");
  await press(page, label);
  await (await download).saveAs(at(name));
  await page.getByText(/^(Saved|Extracted) /).waitFor();
  return readFileSync(at(name));
}

for (const [image, keys, title, packed] of [
  ["game.xci", "switch.keys", "Paper Garden", "XCZ"],
  ["game.cia", "3ds.keys", "かるたの庭", "ZCIA"],
] as const) {
  const damaged = readFileSync(at(image));
  damaged.writeUInt8(damaged.readUInt8(200_000) ^ 1, 200_000);
  writeFileSync(at(`bad-${image.slice(-3)}`), damaged);

  onPage(
    `${image}: the key comes last, and a damaged copy is told from it`,
    [image, `bad-${image.slice(-3)}`],
    async (page) => {
      await card(page, image).getByText("is missing").waitFor();
      await give(page, [keys]);
      await card(page, image).getByRole("heading", { name: title }).waitFor();
      await press(card(page, image), "Verify");
      await card(page, image).getByText("intact").waitFor();
      await press(card(page, "bad-"), "Verify");
      await card(page, "bad-").getByText("damaged", { exact: true }).waitFor();
      await card(page, "bad-")
        .getByText(/romfs\/data\/\w+\.\w+$/)
        .first()
        .waitFor();
    },
  );

  onPage(
    `${image}: it is browsed, and what is saved is what the command writes`,
    [image, keys],
    async (page) => {
      await card(page, image).getByRole("heading", { name: title }).waitFor();
      await press(card(page, image), "Open");
      await choose(page, "text/");
      await choose(page, "ja.txt");
      await page.getByText("庭へようこそ。").waitFor();
      await press(page, "romfs /");
      await page.getByRole("searchbox").fill("MUSIC");
      await choose(page, "data/music.bin");
      await page.getByText("The first 4 KiB").waitFor();
      assert.deepEqual(await saved(page, "Save", "one"), karuta(`cat ${image} romfs/data/music.bin`));

      karuta(`decrypt ${image} -o plain -f`);
      assert.deepEqual(await saved(page, "Decrypt", "decrypted"), readFileSync(at("plain")));
      await saved(page, `Convert to ${packed}`, "packed");
      karuta("verify packed");
      assert.ok((await saved(page, "Extract this folder", "files.zip")).includes("Welcome to the garden."));
    },
  );
}

onPage("the demo has an update under its game, a catalogue and a mod", [], async (page) => {
  await press(page, "Try the demo");
  await page.locator(".under").getByText("update.nsp").waitFor();
  await press(card(page, "game.3ds"), "Verify");
  await page.getByText("Listed as Karuta no Niwa").waitFor();
  await press(card(page, "game.nsp"), "Open");
  await saved(page, "Build in “mod”", "modded");
  assert.equal(karuta("cat modded exefs/main/rodata").toString(), "Howdy from the game.\n");

  // By keyboard alone, into the updated files.
  await press(page, "Back to the shelf");
  await card(page, "update.nsp").getByRole("button", { name: "Open" }).press("Enter");
  for (const [awaited, keys] of [
    ["text/", ["ArrowDown", "Enter"]],
    ["fr.txt", ["ArrowDown", "Enter"]],
  ] as const) {
    await page.getByRole("option", { name: awaited }).waitFor();
    for (const key of keys) await page.keyboard.press(key);
  }
  await page.getByText("Bienvenue au jardin.").waitFor();
});

const MARKUP = "<img src=x onerror=alert(1)>";
const hostile = readFileSync(at("tools.nro"));
hostile.write(`${MARKUP}\0`, hostile.indexOf("Paper Tools"));
writeFileSync(at("hostile.nro"), hostile);
mkdirSync(at("markup"));
writeFileSync(
  at(`markup/${encodeURIComponent(MARKUP).replace(/%(..)/g, "%{$1}")}.svg`),
  `<svg onload="alert(1)">${MARKUP}</svg>`,
);
karuta("pack romfs markup -o markup.romfs");
const control = karuta("ls game.nsp")
  .toString()
  .match(/\w+\.nca/g)
  ?.find((name) => karuta(`info game.nsp ${name}`).includes("Control"));
mkdirSync(at("control"));
writeFileSync(at("control/control.nacp"), karuta("cat hostile.nro control.nacp"));
karuta(`repack game.nsp ${control}/romfs --from control -o hostile.nsp`);
writeFileSync(at("cut.nsp"), readFileSync(at("game.nsp")).subarray(0, 20));

onPage(
  "markup stays text, and a bad file leaves the shelf working",
  ["cut.nsp", "hostile.nsp", "markup.romfs", "switch.keys"],
  async (page) => {
    await page.getByRole("heading", { name: MARKUP }).waitFor();
    await card(page, "cut.nsp").getByText("cut short").waitFor();
    await press(card(page, "markup.romfs"), "Open");
    await choose(page, `${MARKUP}.svg`);
    await page.getByText('<svg onload="alert(1)">').waitFor();
    assert.equal(await page.locator("svg, img[src=x]").count(), 0);
    assert.equal(await page.evaluate("localStorage.length"), 0);
  },
);
