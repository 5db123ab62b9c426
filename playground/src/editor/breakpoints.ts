// Breakpoints, which stay with their lines as the text is edited.

import {
  type EditorState,
  type Extension,
  RangeSet,
  StateEffect,
  StateField,
} from "@codemirror/state";
import {
  type BlockInfo,
  type EditorView,
  GutterMarker,
  gutter,
  lineNumbers,
} from "@codemirror/view";
import { make } from "../dom";

class Dot extends GutterMarker {
  override toDOM(): Node {
    return make("span", "breakpoint");
  }
}

/** The numbers of the lines that are to have one. */
export const setBreakpoints = StateEffect.define<number[]>();

const field = StateField.define<RangeSet<GutterMarker>>({
  create: () => RangeSet.empty,
  update(old, { changes, effects, newDoc }) {
    // An edit may leave one inside a line, or two on one.
    const moved = positions(old).map(
      (position) => newDoc.lineAt(changes.mapPos(position, 1)).number,
    );
    const lines: number[] = effects.findLast((effect) => effect.is(setBreakpoints))?.value ?? moved;
    return RangeSet.of(
      [...new Set(lines)].map((line) => new Dot().range(newDoc.line(line).from)),
      true,
    );
  },
});

function positions(markers: RangeSet<GutterMarker>): number[] {
  const found = [];
  for (const cursor = markers.iter(); cursor.value; cursor.next()) {
    found.push(cursor.from);
  }
  return found;
}

export function breakpointLines(state: EditorState): number[] {
  return positions(state.field(field)).map((position) => state.doc.lineAt(position).number);
}

export function toggleBreakpoint(view: EditorView, position: number): void {
  const line = view.state.doc.lineAt(position).number;
  const lines = breakpointLines(view.state);
  const toggled = lines.includes(line) ? lines.filter((other) => other !== line) : [...lines, line];
  view.dispatch({ effects: setBreakpoints.of(toggled) });
}

const domEventHandlers = {
  mousedown(view: EditorView, line: BlockInfo): boolean {
    toggleBreakpoint(view, line.from);
    return true;
  },
};

export const breakpoints: Extension = [
  field,
  gutter({
    class: "breakpoint-gutter",
    markers: (view) => view.state.field(field),
    domEventHandlers,
  }),
  lineNumbers({ domEventHandlers }),
];
