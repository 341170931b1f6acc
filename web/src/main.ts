// Ties the page together.

import { button, byId, type Child, element, fill } from "./dom";
import { hasWorkers } from "./engine/thread";
import { type Drop, dropped, picked } from "./given/dropped";
import { KeyRing } from "./given/key-ring";
import { type Image, Library } from "./given/library";
import { SideList } from "./given/side-list";
import { cancelJobs, hasUnfinishedJobs } from "./saving/job";
import { demoFiles } from "./saving/making";
import { Audit } from "./shelf/audit";
import { doneText } from "./shelf/report";
import { Shelf } from "./shelf/shelf";
import { Viewer } from "./viewer/viewer";
import { count, faultView } from "./words";

/** The page is drawn at most once in so many milliseconds while work goes on. */
const FRAME = 100;

const library = new Library();
const audit = new Audit(library);
const shelf = new Shelf(library, audit, open);
const sideList = new SideList(byId("given"), library);
const folderInput = byId<HTMLInputElement>("folder");
let viewer: Viewer | undefined;
let nextFrame: number | undefined;

function open(image: Image): void {
  viewer = new Viewer(library, audit, image, closeViewer);
  byId("home").hidden = true;
  fill(byId("opened"), viewer.root);
  scrollTo(0, 0);
  void viewer.open();
}

function closeViewer(): void {
  const image = viewer?.image;
  viewer?.close();
  viewer = undefined;
  byId("home").hidden = false;
  if (image) shelf.focus(image);
}

function render(): void {
  clearTimeout(nextFrame);
  nextFrame = undefined;
  shelf.render();
  sideList.render();
  byId("demo-banner").hidden = !library.hasDemo;

  const verifying = audit.isVerifying && doneText(library, audit);
  const doing = library.isListing
    ? "Reading your files…"
    : verifying || (audit.isAwaitingRemarks && "Comparing copies…");
  byId("activity").hidden = !doing;
  byId("doing").textContent = doing || "";
  byId("cancel-all").hidden = !audit.isVerifying && !audit.isAwaitingRemarks;
  const bar = byId<HTMLProgressElement>("overall");
  const running = Array.from(audit.running.values()).reduce(
    (sum, { fraction }) => sum + Math.min(1, fraction || 0),
    0,
  );
  const all = audit.results.size + audit.running.size + audit.waiting.size;
  if (verifying && !library.isListing) bar.value = (audit.results.size + running) / all;
  else bar.removeAttribute("value");
}

function renderSoon(): void {
  if (audit.isVerifying) nextFrame ??= window.setTimeout(render, FRAME);
  else render();
}

function notify(tone: string, ...children: Child[]): void {
  const close = button("Close", () => notice.remove(), "quiet");
  const notice = element("div", `notice ${tone}`, element("div", "", ...children), close);
  byId("notices").append(notice);
}

async function add(drop: Promise<Drop>): Promise<void> {
  fill(byId("notices"));
  const known = await library.add(
    drop.then(({ files }) => files),
    "own",
  );
  if (known > 0)
    notify("", `${count(known, "file")} had been added before, and ${known === 1 ? "is" : "are"} here once.`);
  const chooseFolder = () => button("Choose a folder…", () => folderInput.click());
  const { files, unread, mayLackNames } = await drop;
  if (unread.length > 0) {
    const some = unread.slice(0, 3).join(", ") + (unread.length > 3 ? ` and ${unread.length - 3} more` : "");
    notify("warn", `The browser would not let the page read ${some}. `, chooseFolder());
  } else if (files.length === 0) {
    notify("warn", "The page got no file from that. ", chooseFolder());
  } else if (mayLackNames) {
    const text =
      "In a dropped folder, this browser hides any file with an odd name, such as one with a colon. A chosen one has them all. ";
    notify("dim", text, chooseFolder());
  }
}

library.onChange = render;
audit.onChange = renderSoon;
library.onFault = audit.onFault = (fault) => notify("", faultView(fault));
library.onListed = () => {
  audit.review();
  if (viewer && library.images.get(viewer.image.path) !== viewer.image) closeViewer();
  void viewer?.open();
};
new KeyRing(byId("remember"), library, (text) => notify("warn", text));
void hasWorkers.then((has) => {
  byId("no-workers").hidden = has;
});

for (const input of [byId<HTMLInputElement>("files"), folderInput]) {
  input.onchange = () => {
    void add(Promise.resolve(picked(input)));
    input.value = "";
  };
}
const hasFiles = (event: DragEvent) => event.dataTransfer?.types.includes("Files") ?? false;
document.ondragover = (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  if (!event.dataTransfer || !hasFiles(event)) return;
  event.preventDefault();
  document.body.classList.remove("dragging");
  void add(dropped(event.dataTransfer));
};
// What a click has begun shows at once, so that no old verdict stays in sight.
document.onclick = render;
byId("demo").onclick = () => !library.isListing && void library.add(demoFiles(library.engine), "demo");
byId("end-demo").onclick = () => void library.clear("demo");
byId("cancel-all").onclick = () => {
  audit.cancelAll();
  cancelJobs();
};
// What gets the focus must not scroll to where the tray covers it.
new ResizeObserver(() => {
  document.documentElement.style.scrollPaddingBottom = `${byId("tray").offsetHeight}px`;
}).observe(byId("tray"));
window.onbeforeunload = (event) => {
  if (audit.isVerifying || hasUnfinishedJobs()) event.preventDefault();
};
render();
