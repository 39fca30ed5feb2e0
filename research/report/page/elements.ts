export function byId(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement;
}

/** Strings become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export type Format = (value: number | null | undefined) => string;

const formatting =
  (write: (value: number) => string): Format =>
  (value) =>
    typeof value === 'number'
      ? write(value)
          .replace(/^-(?=[0.]+%?$)/, '')
          .replace('-', '−')
      : '–';
export const fixed = (digits: number): Format => formatting((value) => value.toFixed(digits));
export const percent = (digits: number): Format => formatting((value) => `${(100 * value).toFixed(digits)}%`);
export const whole = formatting((value) => value.toLocaleString('en-US'));
export const chance = formatting((value) => (value < 0.001 ? '<0.001' : value.toFixed(3)));

export function addCard(title: string, content: Node, into: HTMLElement = byId('charts')): void {
  into.append(element('div', { className: 'card' }, element('h3', {}, title), content));
}
