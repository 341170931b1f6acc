// Looking into an image.

import assert from "node:assert/strict";
import { launch } from "./support/browser";
import { button, card, choose, give, job, made, open, press, testsIn } from "./support/page";
import { damaged, KEYS, karuta, read, write } from "./support/sandbox";

const onPage = testsIn(await launch());

/** The names in a ZIP's directory. */
function namesIn(zip: Buffer): string[] {
  const names: string[] = [];
  for (let offset = zip.readUInt32LE(zip.length - 6); zip.readUInt32LE(offset) === 0x02014b50; ) {
    const end = offset + 46 + zip.readUInt16LE(offset + 28);
    names.push(zip.toString("utf8", offset + 46, end));
    offset = end;
  }
  return names.sort();
}

for (const image of ["game.xci", "game.cia"]) {
  onPage(`${image} is searched from its top, and a file of it is saved`, async (page) => {
    await give(page, image, ...KEYS);
    await open(page, image);
    await choose(page, "text/");
    await choose(page, "ja.txt");
    await page.getByText("庭へようこそ。").waitFor();
    await page.getByRole("searchbox").fill("nothing like it");
    await page.getByText("No name has").waitFor();
    await page.getByRole("searchbox").fill("MUSIC");
    await choose(page, "music.bin romfs/data/");
    await page.getByText("The first 4 KiB").waitFor();
    assert.deepEqual((await made(page, "Save")).bytes, karuta(`cat ${image} romfs/data/music.bin`));
  });
}

onPage(
  "an opened container gives its files, and damage costs only the file that it touches",
  async (page) => {
    write("bad.nsp", damaged("game.nsp"));
    await give(page, "bad.nsp", ...KEYS);
    await open(page, "bad.nsp");
    const names = namesIn((await made(page, "Extract this folder")).bytes);
    const summary = (await job(page).locator("p").first().textContent()) ?? "";
    assert.ok(names.includes("text/en.txt"));
    assert.match(
      summary,
      new RegExp(`^Extracted ${names.filter((name) => !name.endsWith("/")).length} files .* with 1 error$`),
    );

    await choose(page, "text/");
    await page.keyboard.press("Backspace");
    await press(page, "bad.nsp /");
    await choose(page, ".cnmt.nca");
    await press(page, "Open as NCA");
    await choose(page, "section0/");
    await page.keyboard.press("Backspace");
    await page.getByRole("option", { name: "section0/" }).waitFor();
    assert.match(
      namesIn((await made(page, "Extract this folder")).bytes).join(),
      /^section0\/,section0\/Application_\w+\.cnmt$/,
    );
  },
);

onPage("the viewer takes the base that fits, says so, and works by keyboard", async (page) => {
  write("shift/data/music.bin", "other music");
  karuta("repack game.nsp romfs --from shift -o a-modded.nsp");
  await give(page, "a-modded.nsp", "game.xci", "update.nsp", ...KEYS);
  await button(card(page, "update.nsp"), "Open").press("Enter");
  for (const awaited of ["text/", "fr.txt"]) {
    await page.getByRole("option", { name: awaited }).waitFor();
    for (const key of ["ArrowDown", "Enter"]) await page.keyboard.press(key);
  }
  await page.getByText("Bienvenue au jardin.").waitFor();
  const base = page.getByRole("combobox", { name: "Base" });
  assert.equal(await base.inputValue(), "game.xci");
  await base.selectOption("none");
  await page.getByText("choose it as the base").waitFor();
  await give(page, "catalogue.dat");
  await page.getByText("choose it as the base").waitFor();
  assert.equal(await base.inputValue(), "");
});

onPage("a package's titles can be chosen", async (page) => {
  karuta("merge game.nsp update.nsp add-on.nsp -o both.nsp");
  await give(page, "both.nsp", ...KEYS);
  await open(page, "both.nsp");
  await page.getByRole("searchbox").fill("fr.txt");
  await page.getByText("1 result").waitFor();
  await page.getByRole("combobox", { name: "Title" }).selectOption({ index: 2 });
  await page.getByRole("searchbox").fill("fr.txt");
  await page.getByText("No name has").waitFor();
});

onPage("text is shown in its own encoding, and all else in hex", async (page) => {
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  const samples: [string, Buffer, string][] = [
    ["marked", utf16("\uFEFF庭園"), "庭園"],
    ["little", utf16("Hello, 庭"), "Hello, 庭"],
    ["big", utf16("Hello, 庭").swap16(), "Hello, 庭"],
    ["kana", utf16("ありがとう"), "ありがとう"],
    ["sjis", Buffer.from("82a982e982bd0d0a", "hex"), "かるた"],
    ["digits", Buffer.from("10 20 30 00"), "10 20 30 00"],
    ["bitmap", Buffer.from("424d0001020304", "hex"), "0000  42 4d 00 01 02 03 04"],
  ];
  for (const [name, bytes] of samples) write(`texts/${name}`, bytes);
  karuta("pack romfs texts -o texts.romfs");
  await give(page, "texts.romfs");
  await open(page, "texts.romfs");
  for (const [name, , shown] of samples) {
    await choose(page, name);
    await page.getByRole("heading", { name }).waitFor();
    await page.locator(".detail pre").getByText(shown).waitFor();
  }
});

const MARKUP = "<img src=x onerror=alert(1)>";
const hostile = read("tools.nro");
hostile.write(`${MARKUP}\0`, hostile.indexOf("Paper Tools"));
write("hostile.nro", hostile);
write(
  `markup/${encodeURIComponent(MARKUP).replace(/%(..)/g, "%{$1}")}.svg`,
  `<svg onload="alert(1)">${MARKUP}</svg>`,
);
karuta("pack romfs markup -o markup.romfs");
const control = karuta("ls game.nsp")
  .toString()
  .match(/\w+\.nca/g)
  ?.find((name) => karuta(`info game.nsp ${name}`).includes("Control"));
write("control/control.nacp", karuta("cat hostile.nro control.nacp"));
karuta(`repack game.nsp ${control}/romfs --from control -o hostile.nsp`);
write("cut.nsp", read("game.nsp").subarray(0, 20));

onPage("markup stays text, and a bad file leaves the shelf working", async (page) => {
  await give(page, "cut.nsp", "hostile.nsp", "markup.romfs", "switch.keys");
  await page.getByRole("heading", { name: MARKUP }).waitFor();
  await card(page, "cut.nsp").getByText("cut short").waitFor();
  await open(page, "markup.romfs");
  await choose(page, `${MARKUP}.svg`);
  await page.getByText('<svg onload="alert(1)">').waitFor();
  assert.equal(await page.locator("svg, img[src=x]").count(), 0);
  assert.equal(await page.evaluate("localStorage.length"), 0);
});

onPage("a text is found within the files, as the command finds it", async (page) => {
  await give(page, "game.nsp", "switch.keys");
  await open(page, "game.nsp");
  await page.getByRole("option", { name: "text/" }).waitFor();
  await page.getByLabel("Text within the files of this folder").fill("GARDEN");
  await page.keyboard.press("Enter");
  const place = JSON.parse(karuta("search game.nsp romfs --text GARDEN -i --json").toString());
  const row = page.locator(".places li");
  await row.getByText(`0x${place.offset.toString(16)} ${place.encoding}`).waitFor();
  await row.getByRole("button", { name: place.path }).click();
  await page.locator(".detail").getByText("Welcome to the garden.").waitFor();
});
