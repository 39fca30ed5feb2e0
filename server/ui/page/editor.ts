// CodeMirror, with completion, help and colours for formulas.
import {
  acceptCompletion,
  autocompletion,
  type CompletionContext,
  type CompletionResult,
  closeBrackets,
  closeBracketsKeymap,
} from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { bracketMatching } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import {
  Decoration,
  EditorView,
  highlightActiveLine,
  hoverTooltip,
  keymap,
  lineNumbers,
  MatchDecorator,
  type Tooltip,
  ViewPlugin,
  type ViewUpdate,
} from '@codemirror/view';
import { byId, element } from '../../../research/report/page/elements.js';
import type { Problem } from '../../service/preview.js';
import type { Help } from '../help.js';

export type Entry = Help['qlib'][number];

/** What may be written in a line of this text. */
export type Words = (line: string) => {
  functions: readonly Entry[];
  fields: readonly string[];
  names: readonly string[];
  isQlib: boolean;
};

export const describe = ({ usage, meaning = '' }: Entry): HTMLElement =>
  element('p', {}, element('code', {}, usage), meaning);

const tokens = new MatchDecorator({
  regexp: /(#.*)|(\$[\p{L}\w]+)|[\p{L}_][\p{L}\w]*(?=\s*\()/gu,
  decoration: ([, comment, field]) =>
    Decoration.mark({ class: `token-${comment ? 'comment' : field ? 'field' : 'function'}` }),
});

const colours = ViewPlugin.define(
  (view) => ({
    marks: tokens.createDeco(view),
    update(update: ViewUpdate) {
      this.marks = tokens.updateDeco(update, this.marks);
    },
  }),
  { decorations: ({ marks }) => marks },
);

function complete(context: CompletionContext, words: Words): CompletionResult | null {
  const [word, line] = [context.matchBefore(/[$\w\u00c0-\uffff]+/), context.state.doc.lineAt(context.pos)];
  if (
    (!word && !context.explicit) ||
    /^\d/.test(word?.text ?? '') ||
    line.text.slice(0, context.pos - line.from).includes('#')
  )
    return null;
  const { functions, fields, names, isQlib } = words(line.text);
  const called = functions.map((entry) => ({
    ...{ label: entry.name, type: 'function', detail: entry.usage.slice(entry.name.length), info: entry.meaning },
    apply(view: EditorView, _: unknown, from: number, to: number) {
      const insert = view.state.sliceDoc(to, to + 1) === '(' ? entry.name : `${entry.name}()`;
      view.dispatch({ changes: { from, to, insert }, selection: { anchor: from + entry.name.length + 1 } });
    },
  }));
  const read = [...fields.map((name) => (isQlib ? `$${name}` : name)), ...names].filter((name) => name !== word?.text);
  return {
    from: word?.from ?? context.pos,
    options: [...read.map((label) => ({ label, type: 'variable', boost: 1 })), ...called],
  };
}

function explain(view: EditorView, position: number, words: Words): Tooltip | null {
  const range = view.state.wordAt(position);
  const name = range && view.state.sliceDoc(range.from, range.to).toLowerCase();
  const entry = words(view.state.doc.lineAt(position).text).functions.find((each) => each.name.toLowerCase() === name);
  return range && entry
    ? {
        pos: range.from,
        end: range.to,
        create: () => ({ dom: element('div', { className: 'hint' }, describe(entry)) }),
      }
    : null;
}

export function openEditor(doc: string, words: Words, onChange: () => void): EditorView {
  const lineOf = ({ doc, selection }: EditorView['state']): number => doc.lineAt(selection.main.head).number;
  return new EditorView({
    doc,
    parent: byId('editor'),
    extensions: [
      ...[
        lineNumbers(),
        lintGutter(),
        highlightActiveLine(),
        history(),
        bracketMatching(),
        closeBrackets(),
        colours,
        EditorView.lineWrapping,
      ],
      autocompletion({ override: [(context) => complete(context, words)] }),
      hoverTooltip((view, position) => explain(view, position, words)),
      keymap.of([{ key: 'Tab', run: acceptCompletion }, ...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
      EditorView.contentAttributes.of({ 'aria-label': 'Formulas' }),
      EditorView.updateListener.of(({ docChanged, state, startState }) => {
        if (docChanged || lineOf(state) !== lineOf(startState)) onChange();
      }),
    ],
  });
}

export function markProblems(view: EditorView, problems: readonly Problem[]): void {
  const marks = problems.map(({ line, column, length, severity, message }) => {
    const { from: start, to: end } = view.state.doc.line(Math.min(line, view.state.doc.lines));
    const from = Math.min(start + column - 1, end);
    return { from, to: Math.min(from + length, end), severity, message };
  });
  view.dispatch(setDiagnostics(view.state, marks));
}
