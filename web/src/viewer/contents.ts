// The search for a text within files. It reads all of them, so it is a job that can be cancelled.

import type { FoundPlace, Place } from "../../generated/calls";
import { button, element } from "../dom";
import type { World } from "../engine/engine";
import { Job } from "../saving/job";
import { count, faultView, noteView, someOf } from "../words";

/** `onSearch` gets the text. */
export function contentsForm(onSearch: (text: string) => void): HTMLElement {
  const label = "Text within the files of this folder";
  const input = Object.assign(element("input"), { type: "text", placeholder: label, ariaLabel: label });
  const search = () => input.value !== "" && onSearch(input.value);
  input.onkeydown = (event) => {
    // Enter also ends the composing of Japanese.
    if (event.key !== "Enter" || event.isComposing) return;
    // The job takes the focus, and this very key would press its first button.
    event.preventDefault();
    search();
  };
  return element("div", "row contents", input, button("Find", search));
}

/** `size` is that of the image, and `onChoose` gets the path of a file. */
export function searchContents(
  world: World,
  place: Place,
  text: string,
  size: number,
  onChoose: (path: string) => void,
): Promise<void> {
  const row = (found: FoundPlace) => {
    const how = `0x${found.offset.toString(16)} ${found.encoding}${found.within ? ` in ${found.within}` : ""}`;
    return element(
      "li",
      "",
      button(found.path, () => onChoose(found.path), "quiet"),
      element("span", "dim", ` ${how} `),
      element("bdi", "", found.before, element("mark", "", found.text), found.after),
    );
  };
  return Job.run(`Find “${text}”`, world, async (job) => {
    const onRead = (total: number) => job.show("Searching", total, size);
    const found = await job.call("search_contents", { place, text }, { onRead });
    const rest = found.count > found.places.length ? `. These are the first ${found.places.length}` : "";
    return [
      element(
        "p",
        "",
        `Searched ${count(found.files, "file")}, and found ${count(found.count, "place")}${rest}.`,
      ),
      element("ul", "places", ...found.places.map(row)),
      ...someOf(found.notes, noteView),
      ...someOf(found.errors, faultView),
    ];
  });
}
