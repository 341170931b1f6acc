// Ties the page together.

import { demoFiles } from "./actions";
import { byId, fill } from "./dom";
import { type Dropped, dropped, picked } from "./dropped";
import { fileName, type Image, Library } from "./library";
import { Shelf } from "./shelf";
import { Viewer } from "./viewer";

const library = new Library();
const shelf = new Shelf(byId("shelf"), library, open);
const remember = byId<HTMLInputElement>("remember");

function open(image: Image): void {
  const viewer = new Viewer(library, image, () => {
    close();
    shelf.focus(image);
  });
  byId("home").hidden = true;
  fill(byId("opened"), viewer.root);
  viewer.start();
}

function close(): void {
  fill(byId("opened"));
  byId("home").hidden = false;
}

async function add(files: Dropped[]): Promise<void> {
  close();
  await library.add(files);
  if (remember.checked) await library.remember(true);
}

library.onChange = () => {
  const named = (label: string, names: string[]) => names.length > 0 && `${label}: ${names.join(", ")}.`;
  const facts = [
    named("Keys", library.keys.map(fileName)),
    named("Catalogues", library.catalogues.map(fileName)),
    named("Mods", library.mods),
    library.passedOver > 0 && `${library.passedOver} other files were passed over.`,
    library.isReading && "Reading…",
  ];
  byId("given").textContent = facts.filter(Boolean).join(" ");
  byId("empty").hidden = library.images.length > 0;
  byId("shelved").hidden = library.images.length === 0;
  shelf.render();
};

for (const input of [byId<HTMLInputElement>("files"), byId<HTMLInputElement>("folder")]) {
  input.onchange = () => {
    void add(picked(input));
    input.value = "";
  };
}
document.ondragover = (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  if (event.dataTransfer) void dropped(event.dataTransfer).then(add);
};
byId("demo").onclick = () => void demoFiles(library.engine).then(add);
byId("verify-all").onclick = () => shelf.verifyAll();
remember.checked = library.recall();
remember.onchange = () => void library.remember(remember.checked);
