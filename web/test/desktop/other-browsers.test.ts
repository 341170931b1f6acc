// The main jobs in Firefox and in WebKitGTK, from a file: address.

import assert from "node:assert/strict";
import { existsSync, mkdirSync } from "node:fs";
import { test } from "node:test";
import { address } from "../support/browser";
import { at, damaged, KEYS, karuta, read, write } from "../support/sandbox";
import { until } from "./screen";
import { Driver } from "./webdriver";

write("bad.cia", damaged("game.cia"));
write("fix.pchtxt", read("mod/exefs/1.0.0.pchtxt"));
mkdirSync(at("downloads"));

const button = (name: string) => `//button[.="${name}" and not(@disabled)]`;
const entry = (name: string) => `//*[@role="option" and starts-with(., "${name}")]`;

async function fromFolder(_: Driver, name: string): Promise<Buffer> {
  const isWhole = () => existsSync(at(`downloads/${name}`)) && read(`downloads/${name}`).length > 0;
  await until(name, async () => isWhole());
  return read(`downloads/${name}`);
}

/** WebKitGTK's test browser has no place for downloads, so this takes what the page has offered it. */
async function fromLink(driver: Driver, name: string): Promise<Buffer> {
  const offered = await until(name, () =>
    driver.run(async () => {
      const { name, href } = document.body.dataset;
      delete document.body.dataset.href;
      return href
        ? { name, bytes: Array.from(new Uint8Array(await (await fetch(href)).arrayBuffer())) }
        : null;
    }),
  );
  assert.equal(offered.name, name);
  return Buffer.from(offered.bytes);
}

function catchLinks(): void {
  HTMLAnchorElement.prototype.click = function () {
    Object.assign(document.body.dataset, { name: this.download, href: this.href });
  };
}

const prefs = {
  "browser.download.folderList": 2,
  "browser.download.dir": at("downloads"),
  "browser.download.alwaysOpenPanel": false,
};
const BROWSERS = [
  {
    name: "Firefox",
    program: "geckodriver",
    capabilities: { "moz:firefoxOptions": { prefs } },
    take: fromFolder,
  },
  { name: "WebKitGTK", program: "WebKitWebDriver", capabilities: {}, take: fromLink },
];

for (const { name, program, capabilities, take } of BROWSERS) {
  test(`${name} verifies, browses, decrypts, builds a mod in and extracts`, async (context) => {
    const driver = await Driver.start(program, capabilities);
    context.after(() => driver.stop());
    await driver.visit(address);
    if (take === fromLink) await driver.run(catchLinks);
    const files = [...KEYS, "game.nsp", "update.nsp", "game.3ds", "bad.cia", "fix.pchtxt"];
    await driver.type("//input[@type='file']", files.map(at).join("\n"));
    await driver.click(button("Verify all"));
    await driver.find("//*[@data-verified='4']");
    const verdicts = await driver.run(() =>
      Array.from(document.querySelectorAll(".card"), (card) =>
        [
          card.querySelector(".path")?.textContent,
          card.querySelector("[data-verdict]")?.getAttribute("data-verdict"),
        ].join(" "),
      ),
    );
    assert.deepEqual(verdicts.sort(), [
      "bad.cia damaged",
      "game.3ds intact",
      "game.nsp intact",
      "update.nsp intact",
    ]);

    await driver.click(`//li[.//p[.="game.nsp"]]${button("Open")}`);
    await driver.click(entry("text/"));
    await driver.click(entry("ja.txt"));
    await driver.find("//pre[contains(., '庭へようこそ。')]");
    const made = async (label: string, file: string) => {
      await driver.click(button(label));
      await driver.click(button("Download"));
      await driver.click(button("Close"));
      return take(driver, file);
    };
    for (const [label, file, words] of [
      ["Decrypt", "game (decrypted).nsp", "decrypt game.nsp"],
      ["Build in", "game (modded).nsp", "repack game.nsp --mod fix.pchtxt"],
      ["Convert to NSZ", "game.nsz", "convert game.nsp --to nsz --level 3"],
    ] as const) {
      karuta(`${words} -o out -f`);
      assert.ok((await made(label, file)).equals(read("out")), label);
    }
    assert.ok((await made("Extract this folder", "game text.zip")).includes("Welcome to the garden."));
  });
}
