// Which program the page shows, and whether it is the visitor's draft.

import { Analyser } from "./analyser";
import { buildCommand } from "./command";
import type { Core } from "./core";
import { element, messageOf } from "./dom";
import { loadDraft, saveDraft } from "./draft";
import { Editor } from "./editor";
import { EXAMPLES, type Example } from "./examples";
import { Form } from "./form";
import { fromFragment, toFragment } from "./link";
import type { Analysis, Language, Program } from "./protocol";
import { Session } from "./session";
import { copy } from "./views/copied";
import { showListing } from "./views/listing";
import { button, clearNotice, showNotice } from "./views/notice";
import { showProblems, showSize } from "./views/problems";

const FIRST_EXAMPLE = "bitqueue/rule110.bq";

export class Page {
  readonly editor: Editor;
  readonly session: Session;
  private readonly form: Form;
  private readonly analyser: Analyser;
  /** Whether there is a draft that edits must leave alone. */
  private isVisiting = false;
  /** Says where the program that is being visited came from. */
  private visited = "";

  /** Analysis has a core of its own, so that it goes on while a program runs. */
  constructor(
    private readonly languages: Language[],
    forAnalysis: Core,
    forRunning: Core,
  ) {
    const onEdit = (): void => this.edited();
    this.editor = new Editor(element("editor", HTMLElement), onEdit);
    this.form = new Form(languages, this.editor, onEdit, (example) => this.openExample(example));
    this.session = new Session(forRunning, this.editor, () => this.form.read());
    this.analyser = new Analyser(
      forAnalysis,
      (analysis) => this.showAnalysis(analysis),
      (error) => showNotice(`The source cannot be checked: ${messageOf(error)}.`),
    );
  }

  /** Opens what the address asks for. It never runs it. */
  async openAddress(): Promise<void> {
    const fragment = location.hash;
    if (fragment === "") {
      this.openOwn();
      return;
    }
    try {
      this.visit(
        await fromFragment(fragment, this.languages),
        null,
        "This program came in a link.",
      );
    } catch (error) {
      this.openOwn();
      showNotice(messageOf(error), button("Dismiss", clearNotice));
    }
  }

  async share(): Promise<void> {
    try {
      await copy("link", new URL(await toFragment(this.form.read()), location.href).href);
    } catch (error) {
      showNotice(
        messageOf(error),
        button("Dismiss", () => this.restoreNotice()),
      );
    }
  }

  copyCommand(): Promise<void> {
    return copy("command", buildCommand(this.form.read()));
  }

  private openOwn(): void {
    const draft = loadDraft(this.languages);
    const example = EXAMPLES.find(({ path }) => path === FIRST_EXAMPLE);
    this.stopVisiting();
    if (draft) {
      this.open(draft, null);
    } else if (example) {
      this.open(example.program, example);
    }
  }

  private openExample(example: Example): void {
    forgetFragment();
    this.visit(example.program, example, "This is an example.");
  }

  /** Shows someone else's program. If there is a draft, only the visitor's word replaces it. */
  private visit(program: Program, example: Example | null, what: string): void {
    this.isVisiting = loadDraft(this.languages) !== null;
    this.visited = what;
    this.open(program, example);
    this.restoreNotice();
  }

  private restoreNotice(): void {
    if (!this.isVisiting) {
      clearNotice();
      return;
    }
    showNotice(
      `${this.visited} Your draft is kept, and changes here are not saved.`,
      button("Back to my draft", () => this.openOwn()),
      button("Make this my draft", () => {
        this.stopVisiting();
        this.save();
      }),
    );
  }

  private stopVisiting(): void {
    this.isVisiting = false;
    forgetFragment();
    clearNotice();
  }

  private open(program: Program, example: Example | null): void {
    this.session.reset();
    this.form.write(program, example);
    this.analyser.request(this.form.read());
  }

  private edited(): void {
    // The editor is in the middle of an update, and cannot be changed until that is over.
    queueMicrotask(() => this.session.abandon());
    this.form.forgetExample();
    this.analyser.request(this.form.read());
    if (!this.isVisiting) {
      forgetFragment();
      this.save();
    }
  }

  private save(): void {
    if (!saveDraft(this.form.read())) {
      showNotice("This browser would not keep your draft. Use Share to keep it as a link.");
    }
  }

  private showAnalysis(analysis: Analysis): void {
    this.editor.showAnalysis(analysis);
    showListing(analysis);
    showProblems(analysis, (offset) => this.editor.goTo(offset));
    showSize(analysis);
  }
}

/** So that a reload shows what is on the page now. */
function forgetFragment(): void {
  if (location.hash !== "") {
    history.replaceState(null, "", location.pathname + location.search);
  }
}
