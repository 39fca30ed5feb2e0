import { listSome } from './errors.js';

/** Gathers what the user should hear of, so that a thousand files with one quirk make one line, and a second pass none. */
export class Notices {
  private readonly notify: (message: string) => void;
  private readonly waiting = new Map<string, Set<string>>();
  private readonly told = new Set<string>();

  constructor(notify: (message: string) => void = () => {}) {
    this.notify = notify;
  }

  add(message: string, where: string): void {
    if (!this.told.has(message)) this.waiting.set(message, (this.waiting.get(message) ?? new Set()).add(where));
  }

  tell(message: string): void {
    if (!this.told.has(message)) this.notify(message);
    this.told.add(message);
  }

  flush(): void {
    for (const [message, places] of this.waiting) {
      this.notify(`${listSome([...places], 4)}: ${message}`);
      this.told.add(message);
    }
    this.waiting.clear();
  }
}
