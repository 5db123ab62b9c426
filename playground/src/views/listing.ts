// The commands in words, as `esoc explain` lists them.

import { element, make } from "../dom";
import type { Analysis, ListingLine } from "../protocol";

const DEEPEST_INDENT = 12;

const listing = element("listing", HTMLElement);
let items: { offset: number; item: HTMLElement }[] = [];
let marked: HTMLElement | undefined;

function itemFor({ position, depth, text }: ListingLine): HTMLElement {
  const indent = "  ".repeat(Math.min(depth, DEEPEST_INDENT));
  return make("div", "listed", make("span", "position", position), make("span", "", indent + text));
}

export function showListing({ listing: lines, unlisted, problems }: Analysis): void {
  items = lines.map((line) => ({ offset: line.offset, item: itemFor(line) }));
  listing.replaceChildren(...items.map(({ item }) => item));
  if (unlisted > 0) {
    listing.append(make("p", "empty", `And ${unlisted.toLocaleString("en")} more.`));
  } else if (lines.length === 0) {
    const hasErrors = problems.some(({ severity }) => severity === "error");
    const text = hasErrors
      ? "The listing comes back when the errors are mended."
      : "No commands yet.";
    listing.append(make("p", "empty", text));
  }
}

/** Marks the line that covers the command at this offset: the first of the nearest before it. */
export function markListing(offset: number | null): void {
  marked?.classList.remove("current");
  let nearest: (typeof items)[number] | undefined;
  for (const line of offset === null ? [] : items) {
    if (line.offset <= (offset ?? 0) && line.offset > (nearest?.offset ?? -1)) {
      nearest = line;
    }
  }
  marked = nearest?.item;
  if (marked) {
    marked.classList.add("current");
    const distance = marked.offsetTop - listing.scrollTop;
    if (distance < 0 || distance + marked.offsetHeight > listing.clientHeight) {
      listing.scrollTop = marked.offsetTop - listing.clientHeight / 3;
    }
  }
}
