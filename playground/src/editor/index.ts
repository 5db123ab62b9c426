// The source's editor.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { setDiagnostics } from "@codemirror/lint";
import { Annotation, Prec } from "@codemirror/state";
import { EditorView, highlightSpecialChars, keymap, placeholder } from "@codemirror/view";
import type { Analysis, Range } from "../protocol";
import { breakpointLines, breakpoints, setBreakpoints, toggleBreakpoint } from "./breakpoints";
import { markCommand, marks, markTokens } from "./marks";

/** On a change that the page made, and not the visitor. */
const loaded = Annotation.define<true>();

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, onEdit: () => void) {
    const listener = EditorView.updateListener.of(({ transactions }) => {
      if (transactions.some((change) => change.docChanged && !change.annotation(loaded))) {
        onEdit();
      }
    });
    this.view = new EditorView({
      parent,
      extensions: [
        breakpoints,
        marks,
        history(),
        highlightSpecialChars(),
        placeholder("Write a program here, or choose an example."),
        // The page runs the program on this key, which would otherwise add a line.
        Prec.high(keymap.of([{ key: "Mod-Enter", run: () => true }])),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Source" }),
        listener,
      ],
    });
  }

  text(): string {
    return this.view.state.doc.toString();
  }

  /** Undo brings the old text back. */
  load(text: string): void {
    this.view.dispatch({
      changes: { from: 0, to: this.view.state.doc.length, insert: text },
      selection: { anchor: 0 },
      effects: [setBreakpoints.of([]), markTokens([])],
      annotations: loaded.of(true),
      scrollIntoView: true,
    });
  }

  /** It must be that of the present text. */
  showAnalysis({ tokens, problems }: Analysis): void {
    const diagnostics = problems.map(({ range: [from, to], severity, message, hint }) => ({
      from,
      to,
      severity,
      message: `${message}\nhint: ${hint}`,
    }));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics), {
      effects: markTokens(tokens),
    });
  }

  markCommand(range: Range | null, reveals = false): void {
    this.view.dispatch({ effects: markCommand(this.view.state.doc, range) });
    if (range && reveals) {
      this.reveal(range[0]);
    }
  }

  /** Scrolls only the editor. On a phone the page is likely to be showing the state. */
  private reveal(offset: number): void {
    const { top, bottom } = this.view.lineBlockAt(offset);
    const scroller = this.view.scrollDOM;
    if (top < scroller.scrollTop || bottom > scroller.scrollTop + scroller.clientHeight) {
      scroller.scrollTop = top - scroller.clientHeight / 3;
    }
  }

  goTo(offset: number): void {
    const anchor = Math.min(offset, this.view.state.doc.length);
    this.view.dispatch({ selection: { anchor }, scrollIntoView: true });
    this.view.focus();
  }

  breakpoints(): number[] {
    return breakpointLines(this.view.state);
  }

  toggleBreakpointAtCursor(): void {
    toggleBreakpoint(this.view, this.view.state.selection.main.head);
  }
}
