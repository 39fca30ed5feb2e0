import { byId, element, whole } from '../../../research/report/page/elements.js';
import type { Link } from '../files.js';

export const PAGE_SIZE = 50;

export type Content = Node | string;

export const inputOf = (id: string): HTMLInputElement => byId(id) as HTMLInputElement;
export const significant = (value: unknown): string =>
  typeof value === 'number'
    ? String(Number.isInteger(value) ? value : Number(value.toPrecision(4))).replace('-', '−')
    : '–';
export const statusOf = (status: string): HTMLElement => element('span', { className: status }, status);
export const linkButton = (text: string, onclick: () => void): HTMLElement =>
  element('button', { className: 'link', onclick }, text);
export const pairsOf = (map: object): string =>
  Object.entries(map)
    .map((pair) => pair.join('='))
    .join(' ');

export function checkbox(label: string, checked: boolean, onChange: (checked: boolean) => void): HTMLElement {
  const box = element('input', { type: 'checkbox', ariaLabel: label, checked, onchange: () => onChange(box.checked) });
  return box;
}

/** The columns from `firstNumber` on are set right. */
export function tableOf(
  heads: readonly Content[],
  rows: readonly (readonly Content[])[],
  firstNumber = Infinity,
): HTMLTableElement {
  const line = (tag: 'th' | 'td', cells: readonly Content[]): HTMLElement =>
    element(
      'tr',
      {},
      ...cells.map((cell, column) =>
        element(
          tag,
          {
            className: column >= firstNumber ? 'number' : '',
            title: typeof cell === 'string' && cell.length > 40 ? cell : '',
          },
          cell,
        ),
      ),
    );
  return element(
    'table',
    {},
    element('thead', {}, ...(heads.length > 0 ? [line('th', heads)] : [])),
    element('tbody', {}, ...rows.map((cells) => line('td', cells))),
  );
}

export function filesOf(files: readonly Link[]): HTMLElement {
  return element(
    'div',
    { className: 'bar files' },
    ...files.map(({ name, url }) => element('a', { href: url, target: '_blank', rel: 'noreferrer' }, name)),
  );
}

export function pagerOf(offset: number, total: number, go: (offset: number) => void): Content[] {
  const step = (text: string, to: number): HTMLElement =>
    element('button', { disabled: to < 0 || to >= total, onclick: () => go(to) }, text);
  const range = `${whole(offset + 1)} to ${whole(Math.min(offset + PAGE_SIZE, total))} of ${whole(total)}`;
  return total > PAGE_SIZE ? [step('Previous', offset - PAGE_SIZE), step('Next', offset + PAGE_SIZE), range] : [];
}

const shown = new Map<string, string>();

/** Redraws only if `facts` have changed, which would otherwise lose a selection or a click. */
export function showIfChanged(id: string, facts: unknown, draw: () => Content[]): void {
  const key = JSON.stringify(facts);
  if (shown.get(id) !== key) byId(id).replaceChildren(...draw());
  shown.set(id, key);
}
