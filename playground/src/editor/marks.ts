// Marks on the text: the tokens' colours, and the command that is about to run.

import { type Extension, StateEffect, StateField, type Text } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";
import type { Range, Token } from "../protocol";

interface Layer {
  extension: Extension;
  replace(marks: DecorationSet): StateEffect<DecorationSet>;
}

/** A set of marks that moves with edits until it is replaced. */
function layer(): Layer {
  const effect = StateEffect.define<DecorationSet>();
  const extension = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (marks, { changes, effects }) =>
      effects.findLast((found) => found.is(effect))?.value ?? marks.map(changes),
    provide: (field) => EditorView.decorations.from(field),
  });
  return { extension, replace: (marks) => effect.of(marks) };
}

const tokens = layer();
const command = layer();

export const marks: Extension = [tokens.extension, command.extension];

export function markTokens(found: Token[]): StateEffect<DecorationSet> {
  const mark = ([start, end, kind]: Token) =>
    Decoration.mark({ class: `token-${kind}` }).range(start, end);
  return tokens.replace(Decoration.set(found.map(mark)));
}

export function markCommand(text: Text, range: Range | null): StateEffect<DecorationSet> {
  if (!range) {
    return command.replace(Decoration.none);
  }
  const line = Decoration.line({ class: "current-line" }).range(text.lineAt(range[0]).from);
  const own = Decoration.mark({ class: "current-command" }).range(...range);
  return command.replace(Decoration.set([line, own], true));
}
