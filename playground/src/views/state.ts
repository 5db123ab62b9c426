// The program's state, drawn as cells.

import { element, make } from "../dom";
import type { Row } from "../protocol";

const pane = element("state", HTMLElement);

function rowFor({ name, caption, cells, marked: [first, end] }: Row): HTMLElement {
  const drawn = cells.map(([kind, text], index) =>
    make("span", `cell ${kind}${index >= first && index < end ? " marked" : ""}`, text),
  );
  const heading = make("div", "row-name", make("b", "", name), ` ${caption}`);
  const row = make("div", "row", heading, make("div", "cells", ...drawn));
  row.dataset.name = name;
  return row;
}

export function showRows(rows: Row[]): void {
  const hint = make("p", "empty", "Step or play to watch the state change.");
  pane.replaceChildren(...(rows.length > 0 ? rows.map(rowFor) : [hint]));
}
