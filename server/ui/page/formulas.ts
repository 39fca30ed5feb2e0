import { showDetail } from '../../../research/report/page/detail.js';
import { byId, element } from '../../../research/report/page/elements.js';
import type { Preview } from '../../service/preview.js';
import type { Help } from '../help.js';
import { describe, markProblems, openEditor, type Words } from './editor.js';
import { ask, debounced, latestOnly } from './server.js';
import { inputOf, showIfChanged } from './widgets.js';

interface Market {
  readonly name: string;
  readonly fields: readonly string[];
  readonly symbols: number;
  readonly start: string;
  readonly end: string;
  readonly warnings?: readonly string[];
}

const DRAFT = 'factorc-formulas';
const EXAMPLE = 'reversal = Mean($close, 5) / $close\nvolatility = Std($close / Ref($close, 1), 20)\n';
/** Less than between two keys of a word would show errors that are about to go. */
const PAUSE_MS = 40;

export async function openFormulas(): Promise<void> {
  const [{ markets }, help] = await Promise.all([ask<{ markets: Market[] }>('/markets'), ask<Help>('/ui/help')]);
  byId('market').append(...markets.map(({ name }) => element('option', {}, name)));
  byId('dialect').append(...Object.keys(help).map((name) => element('option', {}, name)));
  const marketOf = (): Market | undefined => markets.find(({ name }) => name === inputOf('market').value);
  let names: readonly string[] = [];
  const words: Words = (line) => {
    const isPaper = !line.includes('$') && /\b(open|high|low|close|volume|vwap|returns)\b/.test(line);
    const dialect = inputOf('dialect').value as keyof Help | '';
    const others = isPaper ? help.brain.filter(({ name }) => !help.worldquant.some((each) => each.name === name)) : [];
    const functions = dialect ? help[dialect] : [...help[isPaper ? 'worldquant' : 'qlib'], ...others];
    return { functions, fields: marketOf()?.fields ?? [], names, isQlib: dialect ? dialect === 'qlib' : !isPaper };
  };

  const showHelp = (): void => {
    const wanted = inputOf('help-filter').value.toLowerCase();
    const { functions } = words(editor.state.doc.lineAt(editor.state.selection.main.head).text);
    const found = functions.filter(({ name, meaning }) => `${name} ${meaning ?? ''}`.toLowerCase().includes(wanted));
    showIfChanged('help', found, () => found.map(describe));
  };
  const refresh = latestOnly('formulas-notice', async (signal) => {
    const [{ doc, selection }, market] = [editor.state, marketOf()];
    localStorage.setItem(DRAFT, doc.toString());
    showHelp();
    byId('detail').hidden = !market;
    if (!market) return 'To see figures, start it with data: factorc ui --data NAME=PATH';
    const choices = {
      market: market.name,
      horizon: Number(inputOf('horizon').value),
      dialect: inputOf('dialect').value || undefined,
    };
    const request = { ...choices, text: doc.toString(), line: doc.lineAt(selection.main.head).number };
    const { problems, report, ...rest } = await ask<Preview>('/ui/preview', {}, request, signal).catch((error) => {
      if (!signal.aborted) byId('detail').classList.add('stale');
      throw error;
    });
    if (editor.state.doc !== doc) return undefined;
    names = rest.names;
    markProblems(editor, problems);
    byId('detail').classList.toggle('stale', !report);
    if (report) showDetail(report, report.factors[0], 0);
    if (report)
      byId('notes').append(
        [`${market.symbols} symbols, ${market.start} to ${market.end}.`, ...(market.warnings ?? [])].join(' '),
      );
    return problems
      .slice(0, 5)
      .map(
        ({ line, column, severity, message }) =>
          `${line}:${column}: ${severity === 'warning' ? 'warning: ' : ''}${message}`,
      )
      .join('\n');
  });
  const soon = debounced(PAUSE_MS, refresh);
  const editor = openEditor(localStorage.getItem(DRAFT) ?? EXAMPLE, words, soon);
  for (const id of ['market', 'horizon', 'dialect']) byId(id).oninput = soon;
  byId('help-filter').oninput = showHelp;
  await refresh();
}
