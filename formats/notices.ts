import { listSome } from './errors.js';

/** Gathers what the user should hear of, so that a thousand files with one quirk make one line, and a second pass none. */
export class Notices {
  private readonly notify: (message: string) => void;
  private readonly waiting = new Map<string, Set<string>>();
  /** Each with its kind, if it has one. */
  private readonly told = new Map<string, string | undefined>();

  constructor(notify: (message: string) => void = () => {}) {
    this.notify = notify;
  }

  add(message: string, where: string): void {
    if (!this.told.has(message)) this.waiting.set(message, (this.waiting.get(message) ?? new Set()).add(where));
  }

  tell(message: string, kind?: string): void {
    if (!this.told.has(message)) this.notify(message);
    this.told.set(message, kind);
  }

  /** Only the first message of a kind is told. */
  tellOnce(kind: string, message: string): void {
    if (![...this.told.values()].includes(kind)) this.tell(message, kind);
  }

  /** The messages whose kind starts with this. */
  toldOf(kind: string): string[] {
    return [...this.told].filter(([, each]) => each?.startsWith(kind)).map(([message]) => message);
  }

  flush(): void {
    for (const [message, places] of this.waiting) {
      this.notify(`${listSome([...places], 4)}: ${message}`);
      this.told.set(message, undefined);
    }
    this.waiting.clear();
  }
}
